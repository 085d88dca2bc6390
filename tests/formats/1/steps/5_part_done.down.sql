DROP TABLE obstacle;
DROP TABLE journal;
