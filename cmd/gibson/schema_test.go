package main

import (
	"strings"
	"testing"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/test/testdb"
)

// tables were not made for Gibson. KEY stands for a counted primary key, and names are quoted as the standard has it.
var tables = []string{
	`CREATE TABLE languages (code varchar(2) PRIMARY KEY, name varchar(20) NOT NULL)`,
	`CREATE TABLE film (film_id KEY, title varchar(50) NOT NULL, stock integer NOT NULL, lent boolean NOT NULL, rate numeric(6,2), released date,
		language_code varchar(2) NOT NULL, original_language_code varchar(2), created_at timestamp NULL, updated_at integer,
		FOREIGN KEY (language_code) REFERENCES languages (code), FOREIGN KEY (original_language_code) REFERENCES languages (code))`,
	`CREATE TABLE "Employee" ("EmployeeId" KEY, "LastName" varchar(20) NOT NULL DEFAULT 'none', "ReportsTo" integer, "PasswordHash" varchar(60), "PasswordChanged" date,
		FOREIGN KEY ("ReportsTo") REFERENCES "Employee" ("EmployeeId"))`,
	`CREATE TABLE badges (id KEY, employee_id integer NOT NULL UNIQUE, FOREIGN KEY (employee_id) REFERENCES "Employee" ("EmployeeId"))`,
	`CREATE TABLE "FilmCrew" ("FilmId" integer NOT NULL, "EmployeeId" integer NOT NULL, PRIMARY KEY ("FilmId", "EmployeeId"),
		FOREIGN KEY ("FilmId") REFERENCES film (film_id), FOREIGN KEY ("EmployeeId") REFERENCES "Employee" ("EmployeeId"))`,
	`CREATE TABLE sequels (film_id integer NOT NULL, sequel_id integer NOT NULL, PRIMARY KEY (film_id, sequel_id),
		FOREIGN KEY (film_id) REFERENCES film (film_id), FOREIGN KEY (sequel_id) REFERENCES film (film_id))`,
	`CREATE TABLE "Order Details" ("Line No" integer NOT NULL, "Order ID" integer NOT NULL, "type" varchar(9), "func" varchar(9), "2nd choice" integer,
		table_name varchar(9), "line_no" integer, "a.b" integer, "価格" integer, PRIMARY KEY ("Order ID", "Line No"))`,
	`CREATE TABLE returns (id KEY, order_id integer, line_no integer, FOREIGN KEY (order_id, line_no) REFERENCES "Order Details" ("Order ID", "Line No"))`,
	`CREATE TABLE "2024_log" (id integer, message varchar(20))`,
	`CREATE TABLE define (name varchar(9) NOT NULL UNIQUE)`,
	`CREATE VIEW stock_by_language AS SELECT language_code, count(*) AS films FROM film GROUP BY language_code`,
	`INSERT INTO languages VALUES ('en', 'English'), ('fr', 'French')`,
	`INSERT INTO film (title, stock, lent, rate, language_code, original_language_code) VALUES ('Amélie', 0, false, 4.99, 'en', 'fr')`,
	`INSERT INTO "2024_log" VALUES (1, 'one'), (1, 'again')`,

	`sqlite: CREATE VIRTUAL TABLE texts USING fts5(body)`,
	`sqlite: CREATE TABLE kinds (id INTEGER PRIMARY KEY, mood text, doc json, picture blob, twice integer GENERATED ALWAYS AS (id * 2))`,
	`postgres: CREATE TYPE mood AS ENUM ('sad', 'so so')`,
	`postgres: CREATE DOMAIN year AS integer CHECK (VALUE > 1900)`,
	`postgres: CREATE TABLE kinds (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, mood mood, doc jsonb, picture bytea, twice bigint GENERATED ALWAYS AS (id * 2) STORED,
		made year, labels text[], moods mood[], sizes integer[], uid uuid DEFAULT gen_random_uuid(), host inet, took interval, opens time, words tsvector, span int4range, price money)`,
	`postgres: CREATE TABLE payments (id integer, paid date, PRIMARY KEY (id, paid)) PARTITION BY RANGE (paid)`,
	`postgres: CREATE TABLE payments_2024 PARTITION OF payments FOR VALUES FROM ('2024-01-01') TO ('2025-01-01')`,
	`postgres: CREATE MATERIALIZED VIEW titles AS SELECT title FROM film`,
	`postgres: CREATE SCHEMA archive`,
	`postgres: CREATE TABLE archive.film (id integer PRIMARY KEY, code varchar(2) REFERENCES public.languages)`,
	`mysql: CREATE TABLE kinds (id bigint unsigned AUTO_INCREMENT PRIMARY KEY, mood enum('sad', 'so so'), doc json, picture blob, made year,
		flags bit(8), extras set('a', 'b'), opens time, place geometry, size integer, twice integer AS (size * 2))`,
}

// oldDatabase returns what -db takes, and a connection of the test's own.
func oldDatabase(t *testing.T, kind string) (string, *gorm.DB) {
	address := testdb.Address(t, kind)
	if kind == "sqlite" {
		address, _, _ = strings.Cut(address, "?")
	}
	db := testdb.Open(t, testdb.Dialector(t, kind, address))
	spelling := map[string]*strings.Replacer{
		"sqlite":   strings.NewReplacer(" KEY,", " INTEGER PRIMARY KEY,"),
		"postgres": strings.NewReplacer(" KEY,", " serial PRIMARY KEY,"),
		"mysql":    strings.NewReplacer(" KEY,", " integer AUTO_INCREMENT PRIMARY KEY,", `"`, "`"),
	}[kind]
	for _, statement := range tables {
		if !strings.Contains(statement, "PRIMARY KEY,") {
			statement = spelling.Replace(statement)
		}
		testdb.Exec(t, db, statement)
	}
	return address, db
}
