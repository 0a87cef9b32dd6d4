package model

import (
	"fmt"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// Catalog keeps the models of one database in step with their tables.
//
// Whoever finds the descriptions old reads them through its own connection, and waits for
// nobody: the one it would wait for may need the connection that its transaction holds.
type Catalog struct {
	dialect dialect.Dialect
	models  []*Model // join tables too; complete before the first use

	due  atomic.Int64 // when to ask next whether the tables have changed, since started
	mu   sync.Mutex   // for publishing
	read atomic.Pointer[descriptions]
}

type descriptions struct {
	version  string
	tables   map[string]*dialect.Table
	revision Revision
}

// Revision counts the changes that were seen in the tables.
type Revision int

var started = time.Now()

// NewCatalog returns an empty catalog for a database of db's kind, which has to have a dialect.
func NewCatalog(db *gorm.DB) *Catalog { return &Catalog{dialect: dialect.Of(db)} }

// Dialect returns that of m's database.
func (m *Model) Dialect() dialect.Dialect { return m.catalog.dialect }

// Know makes sure that the tables of m's database are described, by way of db if it has to ask.
// A change that raises no error is noticed within a second, and at once where asking costs no round trip.
func (m *Model) Know(db *gorm.DB) (Revision, error) {
	c := m.catalog
	read, due, now := c.read.Load(), c.due.Load(), int64(time.Since(started))
	if read == nil || m.Described() == nil {
		return c.Refresh(db)
	}
	if now < due || !c.due.CompareAndSwap(due, now+int64(c.interval(0))) {
		return read.revision, nil
	}
	if revision, err := c.Refresh(db); err == nil {
		return revision, nil
	}
	return read.revision, nil // what is wrong with the database will show in the statements that follow
}

// Known returns what [Model.Know] would, unless that would have to ask.
func (m *Model) Known() (Revision, bool) {
	read := m.catalog.read.Load()
	if read == nil || m.Described() == nil || int64(time.Since(started)) >= m.catalog.due.Load() {
		return 0, false
	}
	return read.revision, true
}

// Changed asks now whether the tables differ from what Know has described, and describes them again if so.
func (m *Model) Changed(db *gorm.DB, known Revision) bool {
	revision, err := m.catalog.Refresh(db)
	return err == nil && revision != known
}

// interval spaces the questions, and further if the last one took long.
func (c *Catalog) interval(took time.Duration) time.Duration {
	if c.dialect.Traits().InProcess {
		return time.Millisecond
	}
	return min(max(time.Second, 20*took), 10*time.Second)
}

// Refresh reads the descriptions unless they are those of the tables as they are now.
func (c *Catalog) Refresh(db *gorm.DB) (Revision, error) {
	if db.DryRun || db.Error != nil {
		return 0, db.Error
	}
	names := make([]string, len(c.models))
	for i, m := range c.models {
		names[i] = m.Schema.Table
	}
	slices.Sort(names)
	names = slices.Compact(names)

	// The version is asked first, so that a change meanwhile makes it an old one.
	began := time.Now()
	version, err := c.dialect.Version(db, names)
	if err != nil {
		return 0, fmt.Errorf("reading the tables' description: %w", err)
	}
	c.due.Store(int64(time.Since(started) + c.interval(time.Since(began))))
	if read := c.read.Load(); read != nil && read.version == version {
		return read.revision, nil
	}
	tables, err := c.dialect.Describe(db, names)
	if err != nil {
		return 0, fmt.Errorf("reading the tables' description: %w", err)
	}
	return c.publish(&descriptions{version: version, tables: tables}), nil
}

func (c *Catalog) publish(next *descriptions) Revision {
	c.mu.Lock()
	defer c.mu.Unlock()
	last := c.read.Load()
	if last != nil {
		next.revision = last.revision
	}
	if last == nil || !reflect.DeepEqual(last.tables, next.tables) {
		next.revision++
		for _, m := range c.models {
			m.describe(next.tables[m.Schema.Table])
		}
		for _, m := range c.models {
			m.references.Store(new(m.findReferences()))
			m.findings.Store(m.examine())
		}
	}
	c.read.Store(next)
	return next.revision
}

// Described returns the description of m's table, or nil while that is missing or not yet read.
func (m *Model) Described() *dialect.Table { return m.described.Load() }

// HasUniqueKey reports whether m's table is known to let no two rows agree in m's key.
func (m *Model) HasUniqueKey() bool { return m.uniqueKey.Load() }

func (m *Model) describe(t *dialect.Table) {
	for _, c := range m.Columns {
		var found *dialect.Column
		if t != nil {
			found = t.Column(c.Schema.DBName)
		}
		c.missing.Store(t != nil && found == nil)
		c.typed.Store(c.reconcile(found))
	}
	for _, c := range m.Computed {
		if typed := *c.Type(); t != nil && typed.Kind == dialect.Time {
			typed.Zone = t.Zone
			c.typed.Store(&typed)
		}
	}
	m.uniqueKey.Store(t != nil && t.IsUnique(m.Key.Names()...))
	m.described.Store(t)
}
