package dialect

import (
	"slices"
	"strings"
	"time"
)

// Table is the description of a table or view. Nothing changes it once it is read.
type Table struct {
	Name string // as the database spells it, here and in foreign keys
	View bool
	// Writable is false for a view that takes no writes.
	Writable bool
	// Triggered says that a trigger runs before an insert, and may fill any column.
	Triggered bool
	// HidesTriggers says that the database user would not be shown one.
	HidesTriggers bool
	// Passive says that it is known to keep a row as it was written, and to check it at
	// once: it has no trigger, rule or policy, and no constraint that is deferred or turned off.
	Passive bool
	// Concurrent says that it is in a SQLite file in WAL mode, whose readers wait for no writer.
	Concurrent bool
	// Foreign says that its rows are kept elsewhere, so that it has no constraints to show.
	Foreign bool
	// Policed says that a row policy of PostgreSQL may hold for it: its own, or for a view that of a table.
	Policed bool
	// Unlockable says that the database user lacks the right that a lock on a row takes.
	Unlockable bool
	// Zone is the one in which the driver of MySQL reads any time.
	Zone *time.Location
	// Wrong are the settings that would give wrong results on it.
	Wrong []Setting

	Columns []*Column
	Key     []string
	Uniques []Unique // the primary key too
	// References are its own foreign keys, and Referrers those that lead to it.
	References, Referrers []ForeignKey

	anyCase bool     // of its columns' names
	engine  string   // MySQL: one that has no transactions
	session []string // MySQL: the variables that each statement sets
	maria   bool
}

// Setting is one of the connection or the server that would give wrong results.
type Setting struct {
	Text   string // with the fix
	Writes bool   // it harms only those
}

func (s Setting) Error() string { return s.Text }

// Unique is a constraint or an index on plain columns.
type Unique struct {
	Name    string
	Columns []string
	Partial bool // it holds for some rows only
}

// ForeignKey says that the Columns of Table hold the ToColumns of a row in To.
type ForeignKey struct {
	Name               string
	Table, To          string
	Columns, ToColumns []string
	OnDelete, OnUpdate Action
	// Presumed says that OnDelete is MariaDB's RESTRICT, which it also reports where nothing was declared.
	Presumed bool
}

// Action is what a foreign key does when the row that it leads to changes.
type Action string

// The actions.
const (
	NoAction   Action = "NO ACTION"
	Restrict   Action = "RESTRICT"
	Cascade    Action = "CASCADE"
	SetNull    Action = "SET NULL"
	SetDefault Action = "SET DEFAULT"
)

// Column returns the column that a statement would find under that name, or nil.
func (t *Table) Column(name string) *Column {
	for _, c := range t.Columns {
		if c.Name == name || t.anyCase && strings.EqualFold(c.Name, name) {
			return c
		}
	}
	return nil
}

// MayFill reports whether a trigger may give a value to a column that a write leaves without.
func (t *Table) MayFill() bool { return t.Triggered || t.HidesTriggers }

// Hides reports whether the database user may not read the column of that name.
func (t *Table) Hides(name string) bool {
	c := t.Column(name)
	return c == nil || c.Hidden
}

// IsUnique reports whether no two rows can agree in all of the named columns.
func (t *Table) IsUnique(names ...string) bool {
	lacking := func(needed string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return t.Column(name) == t.Column(needed) })
	}
	return slices.ContainsFunc(t.Uniques, func(u Unique) bool { return !u.Partial && !slices.ContainsFunc(u.Columns, lacking) })
}

// Kind is a family of types whose values are read and compared alike.
type Kind uint8

// The kinds of column.
const (
	Other Kind = iota // the database reads and compares it, as the Go type hands it over
	Text
	Int
	Float
	Decimal
	Bool
	Date
	Time
	Clock // a time of day
	UUID
	Enum
	JSON
	Array
	Bytes
	Opaque // it has no equality, as XML
)

// IsNumber reports whether the kind holds numbers.
func (k Kind) IsNumber() bool { return k == Int || k == Float || k == Decimal }

// IsTime reports whether the kind holds dates or instants.
func (k Kind) IsTime() bool { return k == Date || k == Time }

// Column is the description of a column.
type Column struct {
	Name     string
	Declared string // its type, as a message names it
	Kind     Kind
	// Domain is the name of the domain that is its type, on PostgreSQL, without its schema.
	Domain string

	NotNull    bool
	HasDefault bool // the database gives it a value where an insert does not
	Identity   bool // that value comes from a counter
	Generated  bool // no statement may write it
	Hidden     bool // the database user may not read it
	// Default is SQL for that value, on MySQL, where it can be computed ahead of an insert.
	Default string

	Length int // in characters or bytes; 0 for any
	// Precision is 0 for a decimal of any size, and for a float that is not rounded to places.
	// Scale is its digits after the point, or those of a time's seconds.
	Precision, Scale int
	Bits             int // of an integer or a float
	Unsigned         bool
	Values           []string // of an enum, in their order
	// Zone is the one in which the driver reads a time that is stored without any.
	Zone *time.Location

	Padded  bool // spaces at the end of a text do not count
	Inexact bool // the database's own equality holds for texts that differ
	Loose   bool // the type is a hint, and the column takes any value
	Rounds  bool // a number in its JSON is stored as a float64, unless it is an integer of 64 bits

	// The model sets these two, for what its field keeps in the column.
	InText bool // the decimal, UUID or JSON is in a column of text or bytes
	Narrow bool // the number is read as a float32

	base               string // PostgreSQL: the type under any domains
	charset, collation string
	numeric            bool // SQLite: it is a text that is compared as a number
	untyped            bool // SQLite: a view computes it, so no value is converted to meet it
	zoned              bool // MySQL: its meaning depends on the session's zone
	year               bool // MySQL: it takes 69 for 2069
}

// Required reports whether an insert has to give the column a value.
func (c *Column) Required() bool { return c.NotNull && !c.HasDefault && !c.Generated }

// Beside returns c as it is compared with the column at the other end of a link.
// The collation of that counts if c has none, and SQLite takes "07" beside a number for 7.
func (c *Column) Beside(other *Column) *Column {
	if c.Kind != Text {
		return c
	}
	beside := *c
	beside.numeric = c.Loose && other.Kind.IsNumber() && !other.InText
	if !c.Inexact && other.Inexact && c.charset == "" { // MySQL has no foreign key between two collations
		beside.Inexact, beside.collation = true, other.collation
	}
	return &beside
}

// isText reports whether the database takes c for text.
func (c *Column) isText() bool { return c.Kind == Text || c.InText }
