DROP TABLE embedded_tag;
