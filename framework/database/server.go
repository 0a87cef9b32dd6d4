package database

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"

	mysqldriver "github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
)

// parse quotes nothing in its error, as the password of a broken URL could be in any part of it.
func parse(address, scheme string) (*url.URL, error) {
	u, err := url.Parse(address)
	// A password that is cut at a / ? or # leaves its @ behind the host.
	if err != nil || u.Fragment != "" || strings.Contains(u.EscapedPath(), "@") || u.User == nil && u.Host != "" && u.Path == "" && strings.Contains(u.RawQuery, "@") {
		return nil, errBrokenURL(scheme)
	}
	u.Scheme = scheme
	return u, nil
}

func errBrokenURL(scheme string) error {
	return fmt.Errorf("the URL is not like %s://user:password@host/name; write a / ? # or %% in the password as %%2F, %%3F, %%23 or %%25", scheme)
}

func connectPostgres(address string) (connection, error) {
	u, err := parse(address, "postgres")
	if err != nil {
		return connection{}, err
	}
	config, err := pgx.ParseConfig(u.String())
	if err != nil { // which quotes the URL, and hides a password in only some of its places
		return connection{}, cmp.Or(errors.Unwrap(err), errors.New("a setting in the URL is not valid"))
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	pool := stdlib.OpenDB(*config)
	pool.SetConnMaxLifetime(lifetime)
	return connection{pool: pool, dialector: postgres.New(postgres.Config{Conn: pool})}, nil
}

// mysqlDefaults read times as times in UTC, and have a value that does not fit refused in place of cut.
const mysqlDefaults = "parseTime=true&time_zone=%27%2B00%3A00%27&sql_mode=CONCAT%28%40%40sql_mode%2C%27%2CSTRICT_ALL_TABLES%27%29"

func connectMySQL(address string) (connection, error) {
	u, err := parse(address, "mysql")
	if err != nil {
		return connection{}, err
	}
	if u.Host == "" || len(u.Path) < 2 {
		return connection{}, errBrokenURL("mysql")
	}
	config, err := mysqldriver.ParseDSN("/?" + mysqlDefaults + "&" + strings.ReplaceAll(u.RawQuery, "/", "%2F")) // of two, the later counts
	if err != nil {
		return connection{}, err
	}
	if query := u.Query(); query.Has("loc") && !query.Has("time_zone") { // the server's own zone is taken to be that one
		delete(config.Params, "time_zone")
	}
	password, _ := u.User.Password()
	config.User, config.Passwd = u.User.Username(), cmp.Or(password, os.Getenv("MYSQL_PWD"))
	config.Addr, config.DBName = u.Host, u.Path[1:]
	config.Timeout = cmp.Or(config.Timeout, connectTimeout)
	config.Logger = &mysqldriver.NopLogger{} // a lost connection is an error of its statement already
	connector, err := mysqldriver.NewConnector(config)
	if err != nil {
		return connection{}, err
	}
	pool := sql.OpenDB(connector)
	pool.SetConnMaxLifetime(lifetime)
	// GORM would make columns that keep milliseconds, where the other databases keep microseconds.
	return connection{pool: pool, dialector: mysql.New(mysql.Config{Conn: pool, DSNConfig: config, DefaultDatetimePrecision: new(6)})}, nil
}
