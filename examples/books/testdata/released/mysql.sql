-- Made by the demo of commit ad28978 on MariaDB, with made-up rows. Each password is "long enough".
-- live token: eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9.eyJzdWIiOiIxIiwiZXhwIjoxNzk4OTgzMzUyLCJpYXQiOjE3OTg4OTY5NTIsImp0aSI6IkxQUTZDVkFYNVdKRUc0RTJITkNBQlFTNk1BIn0.GOWGVtrXe7WNOP6-P7h_hhtvPVE76QxEKnqLBkhvCXU
-- ended token: eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9.eyJzdWIiOiIxIiwiZXhwIjoxNzk4OTgzMzUyLCJpYXQiOjE3OTg4OTY5NTIsImp0aSI6Ik5MTVNLVDNFRFFKWVE1UkU0RTRMSVFOQjdFIn0.azw6t8-FiAw8aFrKJ9uoDoecxOTXTeaMNg68aKhhnbA
-- Each collation is given for MySQL too, as the migrations give it.
SET foreign_key_checks = 0;
CREATE TABLE `authors` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `name` varchar(300) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `authors` VALUES
(1,'Author One'),
(2,'Author Two');
CREATE TABLE `book_tags` (
  `book_id` bigint(20) NOT NULL,
  `tag_id` bigint(20) NOT NULL,
  PRIMARY KEY (`book_id`,`tag_id`),
  KEY `tag_id` (`tag_id`),
  CONSTRAINT `book_tags_ibfk_1` FOREIGN KEY (`book_id`) REFERENCES `books` (`id`) ON DELETE CASCADE,
  CONSTRAINT `book_tags_ibfk_2` FOREIGN KEY (`tag_id`) REFERENCES `tags` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `book_tags` VALUES
(1,1),
(1,2);
CREATE TABLE `books` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `title` varchar(300) NOT NULL,
  `year` bigint(20) DEFAULT NULL,
  `isbn` varchar(300) NOT NULL DEFAULT '',
  `author_id` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `author_id` (`author_id`),
  CONSTRAINT `books_ibfk_1` FOREIGN KEY (`author_id`) REFERENCES `authors` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `books` VALUES
(1,'The Lighthouse Keeper\'s Ledger',1901,'0012345678',1),
(2,' Ἄστρα, 書 & 100% <b> 📚 ',-300,'',2),
(3,'Untitled Fragments',NULL,'',NULL);
CREATE TABLE `goose_db_version` (
  `id` bigint(20) unsigned NOT NULL AUTO_INCREMENT,
  `version_id` bigint(20) NOT NULL,
  `is_applied` tinyint(1) NOT NULL,
  `tstamp` datetime DEFAULT current_timestamp(),
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `goose_db_version` VALUES
(1,0,1,'2027-01-02 13:35:48'),
(2,1,1,'2027-01-02 13:35:48'),
(3,2,1,'2027-01-02 13:35:48'),
(4,3,1,'2027-01-02 13:35:48');
CREATE TABLE `profiles` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `user_id` bigint(20) NOT NULL,
  `bio` varchar(10000) NOT NULL DEFAULT '',
  PRIMARY KEY (`id`),
  UNIQUE KEY `user_id` (`user_id`),
  CONSTRAINT `profiles_ibfk_1` FOREIGN KEY (`user_id`) REFERENCES `users` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `profiles` VALUES
(1,1,'Reads on ferries.'),
(2,2,'');
CREATE TABLE `reviews` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `book_id` bigint(20) NOT NULL,
  `user_id` bigint(20) DEFAULT NULL,
  `rating` bigint(20) NOT NULL CHECK (`rating` between 1 and 5),
  `body` varchar(10000) NOT NULL DEFAULT '',
  PRIMARY KEY (`id`),
  KEY `book_id` (`book_id`),
  KEY `user_id` (`user_id`),
  CONSTRAINT `reviews_ibfk_1` FOREIGN KEY (`book_id`) REFERENCES `books` (`id`) ON DELETE CASCADE,
  CONSTRAINT `reviews_ibfk_2` FOREIGN KEY (`user_id`) REFERENCES `users` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `reviews` VALUES
(1,1,1,4,'Salty, \"and\" slow.'),
(2,2,NULL,1,'');
CREATE TABLE `revoked_tokens` (
  `id` varchar(255) NOT NULL,
  `expires_at` bigint(20) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `expires_at` (`expires_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `revoked_tokens` VALUES
('NLMSKT3EDQJYQ5RE4E4LIQNB7E',1798983352);
CREATE TABLE `secrets` (
  `name` varchar(255) NOT NULL,
  `value` text NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `secrets` VALUES
('signing-key','QHTE5FPZSTQGPUNY64O6RII3TGZG7SDWDSIXDDJXDBB454HN3JGT');
CREATE TABLE `tags` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `name` varchar(100) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `tags` VALUES
(2,'Sea'),
(1,'sea');
CREATE TABLE `users` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `username` varchar(100) NOT NULL,
  `password_hash` varchar(255) NOT NULL DEFAULT '',
  PRIMARY KEY (`id`),
  UNIQUE KEY `username` (`username`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 /*M! COLLATE utf8mb4_nopad_bin */ /*!80017 COLLATE utf8mb4_0900_bin */;
INSERT INTO `users` VALUES
(1,'reader','$argon2id$v=19$m=19456,t=2,p=1$VktIV0FIUlQ0T0NHS0VQVjczN1ZPWVVKWlE$XcFMGLT+28ZpN+QIJlaGBctHInYodB3yooT56UqDUP0'),
(2,'Reader','$argon2id$v=19$m=19456,t=2,p=1$U1k0NUZWV0FONTNCNUlIQ1hIWTM1UVRIRUY$1XbNdh5nv8xdlRmxZnMgwZs6lOdB4QpE9ukymOsMTmY');
