package dialect

import (
	"database/sql"
	"strings"
	"time"
	"unicode/utf8"

	"gorm.io/gorm"
)

// within returns the condition on a table of information_schema for those of the names that are in a schema, and its values.
func within(schemaColumn, schema string, names []string) (string, []any) {
	args := []any{schema}
	for _, name := range names {
		if in, table := qualified(name); in == schema {
			args = append(args, table)
		}
	}
	return schemaColumn + " = COALESCE(NULLIF(?, ''), DATABASE()) AND table_name IN (?" + strings.Repeat(",?", len(args)-2) + ")", args
}

func (mysql) Version(db *gorm.DB, names []string) (string, error) {
	var all, version string
	for _, schema := range schemas(names, "") {
		var sums []string
		var args []any
		for _, part := range [...]struct{ table, schema, columns string }{
			{"columns", "table_schema", "column_name, column_type, is_nullable, column_default IS NULL, column_default, extra, collation_name"},
			{"tables", "table_schema", "engine"},
			{"statistics", "table_schema", "index_name, column_name, non_unique"},
			{"key_column_usage", "table_schema", "constraint_name, column_name, referenced_table_name"},
			{"referential_constraints", "constraint_schema", "constraint_name, referenced_table_name, delete_rule, update_rule"},
		} {
			where, values := within(part.schema, schema, names)
			sums = append(sums, "(SELECT SUM(CRC32(CONCAT_WS(',', table_name, "+part.columns+"))) FROM information_schema."+part.table+" WHERE "+where+")")
			args = append(args, values...)
		}
		if err := one(db, "SELECT CONCAT_WS(',', "+mysqlSettings+", "+strings.Join(sums, ", ")+")", args, &version); err != nil {
			return "", err
		}
		all += version + ";"
	}
	return all, nil
}

var expressionEscapes = strings.NewReplacer(`\'`, "'", `\\`, `\`)

// spellDefault returns a column's default as SQL, or "" for one that reads other columns or cannot be told.
func (s *mysqlSession) spellDefault(given sql.NullString, kind, extra string) string {
	text, computed := given.String, strings.Contains(extra, "default_generated")
	switch {
	case !given.Valid, s.maria && text == "NULL", (s.maria || computed) && strings.Contains(text, "`"):
		return ""
	case computed && len(text) != utf8.RuneCountInString(text): // MySQL garbles what is not ASCII
		return ""
	case computed:
		return expressionEscapes.Replace(text)
	case s.maria, kind == "bit", strings.HasSuffix(kind, "binary") && strings.HasPrefix(text, "0x"):
		return text
	}
	return literal(text)
}

func (d mysql) Describe(db *gorm.DB, names []string) (map[string]*Table, error) {
	var session mysqlSession
	if err := session.read(db); err != nil {
		return nil, err
	}
	tables := map[string]*Table{}
	for _, schema := range schemas(names, "") {
		found, err := d.tables(db, session, schema, names)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			in, table := qualified(name)
			for _, t := range found {
				if in == schema && (t.Name == table || session.folds && strings.EqualFold(t.Name, table)) {
					tables[name] = t
				}
			}
		}
	}
	return tables, session.judge(db, tables)
}

func (d mysql) tables(db *gorm.DB, session mysqlSession, schema string, names []string) (map[string]*Table, error) {
	where, args := within("table_schema", schema, names)
	tables := map[string]*Table{}
	var table, name, kind, extra string
	var c Column
	var fallback sql.NullString
	err := each(db, `SELECT table_name, column_name, column_type, data_type, is_nullable = 'NO', column_default, extra,
		COALESCE(character_set_name, ''), COALESCE(collation_name, '') FROM information_schema.columns WHERE `+where+` ORDER BY ordinal_position`,
		args, []any{&table, &c.Name, &c.Declared, &kind, &c.NotNull, &fallback, &extra, &c.charset, &c.collation}, func() {
			if tables[table] == nil {
				tables[table] = &Table{Name: table, Writable: true, Zone: zoneOf(session.time, time.UTC), anyCase: true}
			}
			extra = strings.ToLower(extra)
			c.Identity = strings.Contains(extra, "auto_increment")
			c.Generated = strings.Contains(extra, " generated")
			c.HasDefault = c.Identity || fallback.Valid && (!session.maria || fallback.String != "NULL")
			c.Default, c.Rounds = session.spellDefault(fallback, kind, extra), kind == "json"
			c.zoned = kind == "timestamp" || strings.Contains(strings.ToLower(fallback.String+extra), "current_timestamp")
			tables[table].Columns = append(tables[table].Columns, d.typed(c, kind, zoneOf(session.time, time.UTC)))
		})
	visit := func(query string, args, dest []any, visit func(t *Table)) {
		if err == nil {
			err = each(db, query, args, append([]any{&table}, dest...), func() {
				if t := tables[table]; t != nil {
					visit(t)
				}
			})
		}
	}
	var column string
	visit(`SELECT table_name, index_name, COALESCE(column_name, '') FROM information_schema.statistics
		WHERE `+where+` AND non_unique = 0 ORDER BY table_name, index_name, seq_in_index`, args, []any{&name, &column}, func(t *Table) {
		if t.addUnique(name, column, false); name == "PRIMARY" {
			t.Key = append(t.Key, column)
		}
	})
	var writable bool
	visit("SELECT table_name, is_updatable = 'YES' FROM information_schema.views WHERE "+where, args, []any{&writable},
		func(t *Table) { t.View, t.Writable = true, writable })
	visit(`SELECT event_object_table FROM information_schema.triggers WHERE event_object_schema = COALESCE(NULLIF(?, ''), DATABASE())
		AND action_timing = 'BEFORE' AND event_manipulation = 'INSERT'`, args[:1], nil, func(t *Table) { t.Triggered = true })
	visit("SELECT table_name, engine FROM information_schema.tables WHERE "+where+
		" AND engine IN (SELECT engine FROM information_schema.engines WHERE transactions = 'NO')", args, []any{&name}, func(t *Table) { t.engine = name })
	if err != nil {
		return nil, err
	}
	for _, t := range tables {
		t.dropExpressions()
	}
	var r keyRows
	// A rule that the user may not read counts as RESTRICT, by which nothing is lost.
	err = each(db, `SELECT k.ordinal_position = 1, k.constraint_name, k.table_name, k.column_name, k.referenced_table_name, k.referenced_column_name,
		COALESCE(r.delete_rule, 'RESTRICT'), COALESCE(r.update_rule, 'RESTRICT') FROM information_schema.key_column_usage k
		LEFT JOIN (SELECT constraint_name, table_name, delete_rule, update_rule FROM information_schema.referential_constraints
			WHERE constraint_schema = COALESCE(NULLIF(?, ''), DATABASE())) r ON r.constraint_name = k.constraint_name AND r.table_name = k.table_name
		WHERE k.table_schema = COALESCE(NULLIF(?, ''), DATABASE()) AND k.referenced_table_name IS NOT NULL
		ORDER BY k.table_name, k.constraint_name, k.ordinal_position`, []any{schema, schema}, r.dest(), r.add)
	link(tables, r.keys)
	for _, t := range tables {
		quoted := db.Statement.Quote(strings.TrimPrefix(schema+"."+t.Name, "."))
		switch {
		case err != nil || t.View:
		case session.maria:
			err = t.readDefinition(db, quoted)
		default:
			err = t.readRights(db, schema, quoted)
		}
	}
	return tables, err
}

func (mysql) typed(c Column, kind string, zone *time.Location) *Column {
	first, second, _ := sizes(c.Declared)
	c.Unsigned = strings.Contains(c.Declared, " unsigned")
	switch kind {
	case "char", "varchar", "tinytext", "text", "mediumtext", "longtext", "set":
		c.Kind, c.Length, c.Padded = Text, first, kind == "char"
		c.Inexact = c.collation != "utf8mb4_nopad_bin" && c.collation != "utf8mb4_0900_bin"
	case "tinyint", "smallint", "mediumint", "int", "bigint", "year":
		c.Kind, c.Bits = Int, map[string]int{"tinyint": 8, "smallint": 16, "year": 16, "mediumint": 24, "int": 32, "bigint": 64}[kind]
		c.year = kind == "year"
	case "float":
		c.Kind, c.Bits, c.Precision, c.Scale = Float, 32, first, second
	case "double":
		c.Kind, c.Bits, c.Precision, c.Scale = Float, 64, first, second
	case "decimal":
		c.Kind, c.Precision, c.Scale = Decimal, first, second
	case "bit":
		if first == 1 {
			c.Kind, c.Bits = Bool, 1
		}
	case "datetime", "timestamp":
		c.Kind, c.Scale, c.Zone = Time, first, zone
	case "enum":
		c.Kind, c.Values = Enum, labelsOf(c.Declared)
	case "binary", "varbinary", "tinyblob", "blob", "mediumblob", "longblob":
		c.Kind, c.Length = Bytes, first
	default:
		c.Kind = map[string]Kind{"date": Date, "time": Clock, "uuid": UUID, "json": JSON}[kind]
	}
	return &c
}
