package database

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"net/url"
	"os"
	"regexp"
	"strings"

	driver "github.com/go-sql-driver/mysql"
	"gorm.io/driver/mysql"
	"gorm.io/gorm"
)

// mysqlDSN is the driver's own form, which must not be printed as the name of a file.
var mysqlDSN = regexp.MustCompile(`@(tcp|unix)\(|:[^/\\]*@/`)

// errMySQLURL quotes nothing, as a password in a broken URL could be in any part of it.
var errMySQLURL = errors.New("the URL is not like mysql://user:password@host:3306/database; write a / ? # or % in the password as %2F, %3F, %23 or %25")

func connectMySQL(_ context.Context, address string) (*sql.DB, gorm.Dialector, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || len(u.Path) < 2 || strings.Contains(u.EscapedPath()+u.RawQuery+u.Fragment, "@") {
		return nil, nil, errMySQLURL
	}
	// The query holds the driver's parameters, such as tls=true. Later ones win.
	config, err := driver.ParseDSN("/?parseTime=true&sql_mode=TRADITIONAL&" + strings.ReplaceAll(u.RawQuery, "/", "%2F"))
	if err != nil {
		return nil, nil, err
	}
	password, _ := u.User.Password()
	config.User, config.Passwd = u.User.Username(), cmp.Or(password, os.Getenv("MYSQL_PWD"))
	config.Addr, config.DBName = u.Host, u.Path[1:]
	config.Timeout = cmp.Or(config.Timeout, connectTimeout)
	config.Logger = &driver.NopLogger{} // a lost connection is an error of its request already
	connector, err := driver.NewConnector(config)
	if err != nil {
		return nil, nil, err
	}
	pool := sql.OpenDB(connector)
	return pool, mysql.New(mysql.Config{Conn: pool}), nil
}

// mysqlLock is the name of the lock. All databases of a server share the names.
const mysqlLock = "LEFT(CONCAT('books.', DATABASE()), 64)"

// lockMySQL keeps other replicas from migrating until unlock is called or the
// process ends. The lock belongs to a connection, so the pool is left with one.
func lockMySQL(ctx context.Context, pool *sql.DB) (unlock func(), err error) {
	pool.SetMaxOpenConns(1)
	var locked bool
	if err := pool.QueryRowContext(ctx, "SELECT GET_LOCK("+mysqlLock+", ?)", lockSeconds).Scan(&locked); err != nil {
		return nil, err
	}
	if !locked {
		return nil, errors.New("another replica has been migrating it for too long")
	}
	return func() { _, _ = pool.ExecContext(ctx, "DO RELEASE_LOCK("+mysqlLock+")") }, nil
}

// resumeMySQL makes up for a change of schema that cannot be rolled back. The
// migrations skip the tables that exist, so those have to be ours, and a start
// that was cut short may have left goose's own table without its first row.
func resumeMySQL(ctx context.Context, pool *sql.DB) error {
	var tables, versioned int
	err := pool.QueryRowContext(ctx, `SELECT COUNT(*), COUNT(IF(table_name = 'goose_db_version', 1, NULL))
		FROM information_schema.tables WHERE table_schema = DATABASE()`).Scan(&tables, &versioned)
	switch {
	case err != nil || tables == 0:
		return err
	case versioned == 0:
		return errForeign
	}
	_, err = pool.ExecContext(ctx, `INSERT INTO goose_db_version (version_id, is_applied)
		SELECT 0, TRUE FROM DUAL WHERE NOT EXISTS (SELECT 1 FROM goose_db_version)`)
	return err
}
