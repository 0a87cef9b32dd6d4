-- +goose Up
-- A member has one review of a book. Those who had several keep them: all but the latest stand aside under their own id.
ALTER TABLE reviews ADD COLUMN aside BIGINT NOT NULL DEFAULT 0;
UPDATE reviews SET aside = id
WHERE user_id IS NOT NULL AND id NOT IN (SELECT max(id) FROM reviews GROUP BY book_id, user_id);
CREATE UNIQUE INDEX reviews_once ON reviews (book_id, user_id, aside);

-- Names that differ only in case or spaces have one key. The next migration, which is in Go, fills it.
ALTER TABLE users ADD COLUMN name_key TEXT;
CREATE UNIQUE INDEX users_name_key ON users (name_key);
