-- Saved on Windows, with a byte-order mark.
INSERT INTO client (name, points) VALUES ('Ada', '12'), ('Zoë', '-3');

INSERT INTO purchase (client_id, total, note) VALUES (1, 250, 'a; b'), (2, 5, '-- c');  

