package generate

import (
	"cmp"
	"slices"
	"strings"
)

// listings give the tables and views of each kind of database: a schema if the name needs
// one, the name, and why the table is not served, if it is not.
var listings = map[string]string{
	"sqlite": `SELECT '', name, CASE type WHEN 'virtual' THEN 'it is a virtual table' WHEN 'shadow' THEN 'it belongs to a virtual table' ELSE '' END
		FROM pragma_table_list WHERE schema = 'main' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'`,
	"postgres": `SELECT CASE WHEN pg_table_is_visible(c.oid) THEN '' ELSE nspname END, relname,
			CASE WHEN relispartition THEN 'it is a partition, whose rows its parent serves'
				WHEN NOT (has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')) THEN 'this user may not read all of it'
				ELSE '' END
		FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
		WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname <> 'information_schema' AND nspname NOT LIKE 'pg\_%'
			AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')`,
	"mysql": `SELECT '', table_name, CASE WHEN table_type = 'SEQUENCE' THEN 'it is a sequence' ELSE '' END
		FROM information_schema.tables WHERE table_schema = DATABASE()`,
}

type listed struct{ schema, name, unserved string }

func (l listed) qualified() string { return strings.TrimPrefix(l.schema+"."+l.name, ".") }

func (s *schema) list() ([]listed, error) {
	rows, err := s.db.Raw(listings[s.db.Name()]).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []listed
	for rows.Next() {
		var l listed
		if err := rows.Scan(&l.schema, &l.name, &l.unserved); err != nil {
			return nil, err
		}
		if !quotable(l.schema + l.name) {
			l.unserved = cmp.Or(l.unserved, "GORM cannot quote its name")
		}
		all = append(all, l)
	}
	slices.SortFunc(all, func(a, b listed) int { return cmp.Or(cmp.Compare(a.schema, b.schema), cmp.Compare(a.name, b.name)) })
	return all, rows.Err()
}

// quotable is false where GORM would split a name, take a part of it for a parameter, or lose it in a tag.
func quotable(name string) bool {
	return name == strings.TrimSpace(name) && !strings.ContainsAny(name, ".?\"`\\;\n")
}

// read makes a model of each table that can be served.
func (s *schema) read() error {
	all, err := s.list()
	if err != nil {
		return err
	}
	collections := names{}
	for _, l := range all {
		table := l.qualified()
		if l.unserved != "" {
			s.note(table, "left out, as %s", l.unserved)
			continue
		}
		// One at a time, since a view whose tables are gone fails the whole question.
		described, err := s.dialect.Describe(s.db, []string{table})
		if ended := s.db.Statement.Context.Err(); ended != nil {
			return ended
		}
		if err != nil || described[table] == nil {
			s.note(table, "left out, as the database cannot describe it")
			continue
		}
		m := &tableModel{Table: table, described: described[table], goNames: reservedNames(), jsonNames: names{}}
		if s.fill(m) {
			m.Name = s.types.take(singular(goName(table)))
			m.Collection = collections.take(collectionName(table))
			s.models = append(s.models, m)
		}
	}
	return nil
}
