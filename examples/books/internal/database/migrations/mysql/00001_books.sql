-- Each statement commits by itself, so each must be safe to run again after a start that was cut short.
-- The collations, one for MariaDB and one for MySQL, count letter case, accents and trailing spaces.

-- +goose NO TRANSACTION
-- +goose Up
CREATE TABLE IF NOT EXISTS authors (
    id   BIGINT AUTO_INCREMENT PRIMARY KEY,
    name VARCHAR(300) NOT NULL UNIQUE
) ENGINE = InnoDB CHARACTER SET utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;

CREATE TABLE IF NOT EXISTS books (
    id        BIGINT AUTO_INCREMENT PRIMARY KEY,
    title     VARCHAR(300) NOT NULL,
    year      BIGINT,
    isbn      VARCHAR(300) NOT NULL DEFAULT '',
    author_id BIGINT,
    FOREIGN KEY (author_id) REFERENCES authors (id)
) ENGINE = InnoDB CHARACTER SET utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
