-- MySQL has no IF NOT EXISTS for a column or an index, so each change is chosen by a query.

-- +goose NO TRANSACTION
-- +goose Up
-- A member has one review of a book. Those who had several keep them: all but the latest stand aside under their own id.
SET @change = (SELECT IF(COUNT(*) > 0, 'DO 0', 'ALTER TABLE reviews ADD COLUMN aside BIGINT NOT NULL DEFAULT 0')
    FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = 'reviews' AND column_name = 'aside');
PREPARE chosen FROM @change;
EXECUTE chosen;

UPDATE reviews
JOIN (SELECT book_id, user_id, MAX(id) AS id FROM reviews GROUP BY book_id, user_id) AS latest USING (book_id, user_id)
SET reviews.aside = reviews.id WHERE reviews.id < latest.id;

SET @change = (SELECT IF(COUNT(*) > 0, 'DO 0', 'CREATE UNIQUE INDEX reviews_once ON reviews (book_id, user_id, aside)')
    FROM information_schema.statistics WHERE table_schema = DATABASE() AND table_name = 'reviews' AND index_name = 'reviews_once');
PREPARE chosen FROM @change;
EXECUTE chosen;

-- Names that differ only in case or spaces have one key. The next migration, which is in Go, fills it.
SET @change = (SELECT IF(COUNT(*) > 0, 'DO 0', 'ALTER TABLE users ADD COLUMN name_key VARCHAR(64) UNIQUE')
    FROM information_schema.columns WHERE table_schema = DATABASE() AND table_name = 'users' AND column_name = 'name_key');
PREPARE chosen FROM @change;
EXECUTE chosen;
DEALLOCATE PREPARE chosen;
