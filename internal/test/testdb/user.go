package testdb

import (
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"

	mysqldriver "github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/test/testenv"
)

// User returns an [Address] of PostgreSQL or MySQL for a new user, who owns nothing
// and has only the given rights, as in "SELECT, INSERT ON posts".
func User(t testing.TB, kind, address string, rights ...string) string {
	t.Helper()
	u, err := url.Parse(address)
	require.NoError(t, err)
	name, owner := "user_"+strings.ToLower(rand.Text()), Open(t, Dialector(t, kind, address))
	Exec(t, owner, "postgres: CREATE ROLE "+name+" LOGIN", "mysql: CREATE USER "+name,
		"mysql: GRANT CREATE TEMPORARY TABLES ON * TO "+name) // without some right it could not connect to the database
	t.Cleanup(func() {
		if kind == "postgres" {
			require.NoError(t, owner.Exec("DROP OWNED BY "+name).Error)
		}
		require.NoError(t, owner.Exec("DROP USER "+name).Error)
	})
	for _, right := range rights {
		Exec(t, owner, "GRANT "+right+" TO "+name)
	}
	u.User = url.User(name)
	return u.String()
}

// openNarrow opens a database as a user who may only read and write the rows of each table. What changes the schema is run by its owner.
func openNarrow(t testing.TB, kind, address string) *gorm.DB {
	t.Helper()
	owner, own := Open(t, Dialector(t, kind, address)), User(t, kind, address)
	u, err := url.Parse(own)
	require.NoError(t, err)
	c := &connector{owner: owner, user: u.User.Username()}
	if kind == "mysql" {
		c.Connector, err = mysqldriver.MySQLDriver{}.OpenConnector(testenv.MySQLDSN(t, own))
		require.NoError(t, err)
		db := Open(t, mysql.New(mysql.Config{Conn: sql.OpenDB(c), DefaultDatetimePrecision: new(6)}))
		require.NoError(t, db.Callback().Row().Before("gorm:row").Register("testdb:owner", func(db *gorm.DB) {
			if strings.Contains(db.Statement.SQL.String(), "table_constraints") { // GORM's migrator would see none
				db.Statement.ConnPool = owner.ConnPool
			}
		}))
		return db
	}
	for _, right := range []string{rowRights + " ON TABLES", "USAGE ON SEQUENCES", "USAGE ON SCHEMAS"} {
		Exec(t, owner, "ALTER DEFAULT PRIVILEGES GRANT "+right+" TO "+c.user)
	}
	c.Connector, err = stdlib.GetDefaultDriver().(driver.DriverContext).OpenConnector(own)
	require.NoError(t, err)
	return Open(t, postgres.New(postgres.Config{Conn: sql.OpenDB(c)}))
}

const rowRights = "SELECT, INSERT, UPDATE, DELETE"

type connector struct {
	driver.Connector
	owner *gorm.DB
	user  string
	mu    sync.Mutex
}

// fullConn is what the connections of both drivers can do.
type fullConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	driver.Pinger
	driver.SessionResetter
}

type conn struct {
	fullConn
	of *connector
}

// Connect implements driver.Connector.
func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	opened, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return conn{opened.(fullConn), c}, nil
}

var changesSchema = regexp.MustCompile(`(?i)^\s*(CREATE|ALTER|DROP|RENAME|TRUNCATE|COMMENT|GRANT|ANALYZE)\b|^SELECT setval`)

// ExecContext implements driver.ExecerContext.
func (c conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	if len(args) > 0 || !changesSchema.MatchString(query) {
		return c.fullConn.ExecContext(ctx, query, args)
	}
	return driver.RowsAffected(0), c.of.asOwner(ctx, query)
}

func (c *connector) asOwner(ctx context.Context, statement string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, err := c.owner.ConnPool.ExecContext(ctx, statement); err != nil || c.owner.Name() != "mysql" {
		return err
	}
	var tables []string // MySQL has no rights for the tables to come
	if err := c.owner.Raw("SHOW TABLES").Scan(&tables).Error; err != nil {
		return err
	}
	for _, table := range tables {
		if err := c.owner.Exec("GRANT " + rowRights + " ON " + c.owner.Statement.Quote(table) + " TO " + c.user).Error; err != nil {
			return err
		}
	}
	return nil
}
