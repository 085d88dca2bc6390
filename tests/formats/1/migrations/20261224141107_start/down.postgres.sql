-- drop table purchase
DROP TABLE "purchase";

-- drop table client
DROP TABLE "client";
