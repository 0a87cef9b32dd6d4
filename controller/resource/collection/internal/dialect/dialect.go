// Package dialect holds all that differs between SQLite, PostgreSQL and MySQL:
// how a table's description is read, and the SQL that gives the same result on
// each. It links no driver.
//
// Some rare results still differ:
//
//   - With _timezone in SQLite's DSN, a filter misses a stored time that clocks in that zone
//     skipped, and a date that is stored with another offset may read as its neighbour.
//   - MySQL compares the numbers in JSON to 35 digits before the point and 30 after it, and
//     Oracle's may change the 17th digit of a float in a json column.
//   - On PostgreSQL, a filter on JSON in a text column is a 400 if a row holds text that is
//     no JSON. The others take that for NULL.
package dialect

import "gorm.io/gorm"

// Dialect is one kind of database. In its methods, x is SQL for a value of the column c.
type Dialect interface {
	Traits() Traits
	Totals

	// Describe reads the tables that models call by these names. One that is missing is left out.
	Describe(db *gorm.DB, names []string) (map[string]*Table, error)
	// Version is cheap to ask for, and changes when any of the tables does.
	Version(db *gorm.DB, names []string) (string, error)

	// Ordered returns x in the form to sort by.
	Ordered(c *Column, x SQL) SQL
	// Paired returns x in the form that equals a value of the column other.
	Paired(c, other *Column, x SQL) SQL
	// Match holds where the whole of x, as text, fits the pattern.
	Match(x SQL, p Pattern) SQL
	// Bind returns what the driver gets to store a value from [Column.ToStore].
	Bind(c *Column, v any) any

	// Document returns x as JSON. That is what the next four take.
	Document(c *Column, x SQL) SQL
	// At returns the JSON at a path, or NULL.
	At(doc SQL, path []string) SQL
	// TypeOf returns text that is "array" or "null" for such JSON.
	TypeOf(doc SQL) SQL
	// Scalar returns JSON as a value of the kind Text, Decimal or Bool, or NULL if it is none.
	Scalar(doc SQL, kind Kind) (*Column, SQL)
	// Items holds where a list stands to some strings, numbers and booleans, none twice, as test says.
	Items(list SQL, test ListTest, values []any) SQL

	// compare and in are [Compare] and [In] for values that the columns can hold.
	compare(c *Column, x SQL, op Operator, v any) SQL
	in(columns []*Column, xs []SQL, values []any, exact bool) SQL
}

// Traits are the differences that need no SQL of their own.
type Traits struct {
	// Lock is the strength of a SELECT … FOR, or empty where a writer has the whole database.
	Lock string
	// Mutex is a statement that takes the lock of a name until the transaction ends, or empty if there is none.
	Mutex string
	// CountsChanged says that an UPDATE may not count a row which it left as it was.
	CountsChanged bool
	// TotalChanges, unless it is empty, asks how many rows the connection has changed. Unlike the count of a write, that includes triggers.
	TotalChanges string
	// NullsLast says that ORDER BY knows those words. Otherwise NULL is the least value.
	NullsLast bool
	// Joins says that EXISTS is planned as a join.
	Joins bool
	// Once follows the SELECT of a subquery that is to run once, where IS TRUE after it does not see to that.
	Once string
	// InProcess says that a statement costs no round trip.
	InProcess bool
}

// Of returns the dialect of db, or nil if there is none.
func Of(db *gorm.DB) Dialect {
	switch db.Name() {
	case "sqlite":
		return sqlite{}
	case "postgres":
		return postgres{}
	case "mysql":
		return mysql{}
	}
	return nil
}
