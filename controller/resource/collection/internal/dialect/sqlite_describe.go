package dialect

import (
	"cmp"
	"database/sql"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"
)

func (sqlite) Version(db *gorm.DB, names []string) (string, error) {
	var all, version string
	for _, schema := range schemas(names, "main") {
		if err := one(db, "PRAGMA "+db.Statement.Quote(schema)+".schema_version", nil, &version); err != nil {
			return "", err
		}
		all += version + ","
	}
	return all, nil
}

func (d sqlite) Describe(db *gorm.DB, names []string) (map[string]*Table, error) {
	var read any
	if err := one(db, "SELECT '2000-01-01 00:00:00'", nil, &read); err != nil {
		return nil, err
	}
	zone := zoneOf(read, time.UTC)
	tables := map[string]*Table{}
	for _, schema := range schemas(names, "main") {
		var journal string
		if err := one(db, "PRAGMA "+db.Statement.Quote(schema)+".journal_mode", nil, &journal); err != nil {
			return nil, err
		}
		own := map[string]*Table{}
		for _, name := range names {
			if in, table := qualified(name); cmp.Or(in, "main") == schema {
				t, err := d.table(db, schema, table, zone)
				if err != nil {
					return nil, err
				}
				if t != nil {
					tables[name], own[name], t.Concurrent = t, t, journal == "wal"
				}
			}
		}
		keys, err := d.foreignKeys(db, schema)
		if err != nil {
			return nil, err
		}
		link(own, keys)
	}
	return tables, nil
}

func (d sqlite) table(db *gorm.DB, schema, name string, zone *time.Location) (*Table, error) {
	t := &Table{Name: name, anyCase: true}
	master := db.Statement.Quote(schema) + ".sqlite_master"
	err := one(db, `SELECT name, type = 'view', EXISTS (SELECT 1 FROM `+master+` g WHERE g.type = 'trigger' AND g.tbl_name = m.name COLLATE NOCASE),
		sql NOT LIKE '%deferred%' AND sql NOT LIKE '%on conflict%', sql LIKE 'CREATE VIRTUAL%'
		FROM `+master+` m WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE`, []any{name}, &t.Name, &t.View, &t.Writable, &t.Passive, &t.Foreign)
	if err != nil {
		return nil, err
	}
	t.Passive = t.Passive && !t.Writable && !t.View && !t.Foreign
	t.Writable = t.Writable || !t.View
	var c Column
	var place int
	key := map[int]string{}
	err = each(db, `SELECT name, type, "notnull" OR pk > 0, upper(coalesce(dflt_value, 'null')) <> 'NULL', hidden > 1, pk FROM pragma_table_xinfo(?, ?) WHERE hidden <> 1`,
		[]any{name, schema}, []any{&c.Name, &c.Declared, &c.NotNull, &c.HasDefault, &c.Generated, &place}, func() {
			c.untyped = t.View && c.Declared == ""
			if t.Columns = append(t.Columns, d.typed(c, zone)); place > 0 {
				key[place] = c.Name
			}
		})
	if err != nil || len(t.Columns) == 0 {
		return nil, err
	}
	for i := range len(key) {
		t.Key = append(t.Key, key[i+1])
	}
	return t, d.uniques(db, schema, t)
}

func (sqlite) typed(c Column, zone *time.Location) *Column {
	first, second, _ := sizes(c.Declared)
	switch c.Kind, c.Loose, c.Bits = KindNamed(c.Declared), true, 64; c.Kind {
	case Text:
		c.Length = first
	case Decimal:
		c.Precision, c.Scale = first, second
	case Time:
		if c.Scale = Microseconds; zone != time.UTC {
			c.Zone = zone
		}
	default:
	}
	return &c
}

// KindNamed reads the name of a type as SQLite does. By one that SQLite does not know, its maker meant what other databases do.
func KindNamed(declared string) Kind {
	name, _, _ := strings.Cut(strings.ToLower(declared), "(")
	name = strings.TrimSpace(name)
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(name, part) })
	}
	switch {
	case has("[]", "point", "interval"):
		return Other
	case has("int"):
		return Int
	case has("char", "clob", "text"):
		return Text
	case has("real", "float", "double"):
		return Float
	case has("numeric", "decimal", "number", "money"):
		return Decimal
	case has("datetime", "timestamp"):
		return Time
	case has("json"):
		return JSON
	}
	return map[string]Kind{"date": Date, "uuid": UUID}[name]
}

func (sqlite) uniques(db *gorm.DB, schema string, t *Table) error {
	var index, origin, collation string
	var column sql.NullString
	var partial, keyed bool
	err := each(db, `SELECT l.name, l.origin, l.partial, x.name, x.coll FROM pragma_index_list(?, ?) l, pragma_index_xinfo(l.name, ?) x
		WHERE l."unique" AND x.key ORDER BY l.seq, x.seqno`,
		[]any{t.Name, schema, schema}, []any{&index, &origin, &partial, &column, &collation}, func() {
			t.addUnique(index, column.String, partial)
			keyed = keyed || origin == "pk"
			// A column's collation shows nowhere but in the index of a constraint.
			if c := t.Column(column.String); c != nil && origin != "c" && !strings.EqualFold(collation, "BINARY") {
				c.Inexact, c.collation = true, db.Statement.Quote(collation)
			}
		})
	t.dropExpressions()
	if len(t.Key) == 1 && !keyed { // it is the rowid
		c := t.Column(t.Key[0])
		c.Identity, c.HasDefault = true, true
		t.Uniques = append(t.Uniques, Unique{Columns: t.Key})
	}
	return err
}

func (sqlite) foreignKeys(db *gorm.DB, schema string) ([]ForeignKey, error) {
	master := db.Statement.Quote(schema) + ".sqlite_master"
	var r keyRows
	err := each(db, `SELECT f.seq = 0, '', m.name, f."from", p.name, c.name, f.on_delete, f.on_update
		FROM `+master+` m, pragma_foreign_key_list(m.name, ?) f
		JOIN `+master+` p ON p.type = 'table' AND p.name = f."table" COLLATE NOCASE
		JOIN pragma_table_info(p.name, ?) c ON coalesce(c.name = f."to" COLLATE NOCASE, c.pk = f.seq + 1)
		WHERE m.type = 'table' ORDER BY m.name, f.id, f.seq`, []any{schema, schema}, r.dest(), r.add)
	return r.keys, err
}
