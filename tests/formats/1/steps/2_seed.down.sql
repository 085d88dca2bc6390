DELETE FROM purchase;
DELETE FROM client;
