package dialect

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"
)

// each runs a query on db's connection, and calls visit after scanning each row into dest.
// It goes round GORM, whose callbacks and log are for the app's own tables.
func each(db *gorm.DB, query string, args, dest []any, visit func()) error {
	rows, err := db.Statement.ConnPool.QueryContext(db.Statement.Context, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return err
		}
		visit()
	}
	return rows.Err()
}

// one is each for a query with one row.
func one(db *gorm.DB, query string, args []any, dest ...any) error {
	return each(db, query, args, dest, func() {})
}

// schemas returns those of the named tables, each once. A name with none is in own.
func schemas(names []string, own string) []string {
	var all []string
	for _, name := range names {
		if schema, _ := qualified(name); !slices.Contains(all, cmp.Or(schema, own)) {
			all = append(all, cmp.Or(schema, own))
		}
	}
	return all
}

// addUnique adds a column to the unique index of that name, which is the last or a new one.
func (t *Table) addUnique(name, column string, partial bool) {
	if n := len(t.Uniques); n == 0 || t.Uniques[n-1].Name != name {
		t.Uniques = append(t.Uniques, Unique{Name: name, Partial: partial})
	}
	last := &t.Uniques[len(t.Uniques)-1]
	last.Columns = append(last.Columns, column)
}

// dropExpressions forgets the indexes with a part that is no column.
func (t *Table) dropExpressions() {
	t.Uniques = slices.DeleteFunc(t.Uniques, func(u Unique) bool { return slices.Contains(u.Columns, "") })
}

// keyRows gathers foreign keys from a query with a row for each of their columns.
type keyRows struct {
	keys []ForeignKey

	first    bool
	key      ForeignKey
	from, to string
}

func (r *keyRows) dest() []any {
	return []any{&r.first, &r.key.Name, &r.key.Table, &r.from, &r.key.To, &r.to, &r.key.OnDelete, &r.key.OnUpdate}
}

func (r *keyRows) add() {
	if r.first || len(r.keys) == 0 {
		r.keys = append(r.keys, r.key)
	}
	last := &r.keys[len(r.keys)-1]
	last.Columns, last.ToColumns = append(last.Columns, r.from), append(last.ToColumns, r.to)
}

// link gives each foreign key to the tables at its ends.
func link(tables map[string]*Table, keys []ForeignKey) {
	for _, t := range tables {
		for _, k := range keys {
			if k.Table == t.Name {
				t.References = append(t.References, k)
			}
			if k.To == t.Name {
				t.Referrers = append(t.Referrers, k)
			}
		}
	}
}

// sizes returns the numbers in a type such as numeric(10,2).
func sizes(declared string) (first, second int, given bool) {
	_, inner, _ := strings.Cut(declared, "(")
	inner, _, _ = strings.Cut(inner, ")")
	a, b, _ := strings.Cut(inner, ",")
	first, err := strconv.Atoi(strings.TrimSpace(a))
	second, _ = strconv.Atoi(strings.TrimSpace(b))
	return first, second, err == nil
}

// qualified splits the name of a table from that of its schema, which may be empty.
func qualified(name string) (schema, table string) {
	name = strings.ReplaceAll(strings.ReplaceAll(name, "`", ""), `"`, "")
	if schema, table, ok := strings.Cut(name, "."); ok {
		return schema, table
	}
	return "", name
}
