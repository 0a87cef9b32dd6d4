package dialect

import (
	"database/sql"
	"fmt"
	"maps"
	"regexp"
	"slices"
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
			{"referential_constraints", "constraint_schema", "constraint_name, referenced_table_name, delete_rule, update_rule"},
		} {
			where, values := within(part.schema, schema, names)
			sums = append(sums, "(SELECT SUM(CRC32(CONCAT_WS(',', table_name, "+part.columns+"))) FROM information_schema."+part.table+" WHERE "+where+")")
			args = append(args, values...)
		}
		if err := one(db, "SELECT CONCAT_WS(',', "+strings.Join(sums, ", ")+")", args, &version); err != nil {
			return "", err
		}
		all += version + ";"
	}
	return all, nil
}

// mysqlSession is what the server and the driver make of a connection.
type mysqlSession struct {
	time         any // as the driver reads one
	folds, maria bool
}

func (s *mysqlSession) read(db *gorm.DB) error {
	return one(db, "SELECT CAST('2000-01-01' AS DATETIME), @@lower_case_table_names <> 0, VERSION() LIKE '%MariaDB%'", nil, &s.time, &s.folds, &s.maria)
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
	return tables, nil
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
				tables[table] = &Table{Name: table, Writable: true, anyCase: true}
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
	if session.maria { // whose JSON is text with a check
		checks, _ := within("constraint_schema", schema, names)
		visit("SELECT table_name, check_clause FROM information_schema.check_constraints WHERE "+checks, args, []any{&name}, func(t *Table) {
			for _, c := range t.Columns {
				if name == "json_valid(`"+c.Name+"`)" {
					c.Kind, c.Declared = JSON, "json"
				}
			}
		})
	}
	if err != nil {
		return nil, err
	}
	for _, t := range tables {
		t.dropExpressions()
	}
	var r keyRows
	err = each(db, `SELECT k.ordinal_position = 1, k.constraint_name, k.table_name, k.column_name, k.referenced_table_name, k.referenced_column_name,
		r.delete_rule, r.update_rule FROM information_schema.key_column_usage k
		JOIN information_schema.referential_constraints r ON r.constraint_name = k.constraint_name AND r.table_name = k.table_name
		WHERE k.table_schema = COALESCE(NULLIF(?, ''), DATABASE()) AND r.constraint_schema = COALESCE(NULLIF(?, ''), DATABASE())
		AND k.referenced_table_name IS NOT NULL ORDER BY k.table_name, k.constraint_name, k.ordinal_position`, []any{schema, schema}, r.dest(), r.add)
	for i, k := range r.keys { // MariaDB says RESTRICT where nothing was said, as in a key that GORM's migrator has named
		if session.maria && k.OnDelete == Restrict && strings.HasPrefix(k.Name, "fk_"+k.Table+"_") {
			r.keys[i].OnDelete = NoAction
		}
	}
	link(tables, r.keys)
	return tables, err
}

var (
	label        = regexp.MustCompile(`'((?:[^']|'')*)'`)
	labelEscapes = strings.NewReplacer("''", "'", `\\`, `\`, `\n`, "\n", `\r`, "\r")
)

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
		c.Kind, c.Bits = Float, 32
	case "double":
		c.Kind, c.Bits = Float, 64
	case "decimal":
		c.Kind, c.Precision, c.Scale = Decimal, first, second
	case "bit":
		if first == 1 {
			c.Kind, c.Bits = Bool, 1
		}
	case "datetime", "timestamp":
		c.Kind, c.Scale, c.Zone = Time, first, zone
	case "enum":
		c.Kind = Enum
		for _, found := range label.FindAllStringSubmatch(c.Declared, -1) {
			c.Values = append(c.Values, labelEscapes.Replace(found[1]))
		}
	case "binary", "varbinary", "tinyblob", "blob", "mediumblob", "longblob":
		c.Kind, c.Length = Bytes, first
	default:
		c.Kind = map[string]Kind{"date": Date, "time": Clock, "uuid": UUID, "json": JSON}[kind]
	}
	return &c
}

func (mysql) Settings(db *gorm.DB, tables map[string]*Table) ([]string, error) {
	var session mysqlSession
	if err := session.read(db); err != nil {
		return nil, err
	}
	var mode, sent, converted, returned string
	var foreignKeys bool
	var offset int
	err := one(db, `SELECT @@sql_mode, @@character_set_client, @@character_set_connection, COALESCE(@@character_set_results, ''),
		@@foreign_key_checks, TIMESTAMPDIFF(SECOND, UTC_TIMESTAMP(), NOW())`, nil, &mode, &sent, &converted, &returned, &foreignKeys, &offset)
	if err != nil {
		return nil, err
	}
	var wrong []string
	zone := zoneOf(session.time, nil)
	if zone == nil {
		wrong = append(wrong, "the driver reads times as text, so GORM cannot scan them; add parseTime=true to the DSN")
	} else if _, own := time.Now().In(zone).Zone(); own != offset && slices.ContainsFunc(slices.Collect(maps.Values(tables)), hasZoned) {
		wrong = append(wrong, fmt.Sprintf("the driver's loc is %s and the session's time_zone is %v from UTC, so times that the server "+
			"converts or fills in are off by the difference; give both the same zone in the DSN, as loc=UTC&time_zone=%%27%%2B00:00%%27",
			zone, time.Duration(offset)*time.Second))
	}
	if !strings.Contains(mode, "STRICT_TRANS_TABLES") && !strings.Contains(mode, "STRICT_ALL_TABLES") {
		wrong = append(wrong, "sql_mode is not strict, so the server cuts a value that does not fit and reports success; add sql_mode=TRADITIONAL to the DSN")
	}
	if strings.Contains(mode, "EMPTY_STRING_IS_NULL") {
		wrong = append(wrong, "sql_mode has EMPTY_STRING_IS_NULL, so no filter finds an empty text; take it out")
	}
	if sent != utf8mb4 || converted != utf8mb4 || returned != utf8mb4 {
		wrong = append(wrong, "the connection's character set is not utf8mb4, so some letters are lost or refused; add charset=utf8mb4 to the DSN")
	}
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		if engine := tables[name].engine; engine != "" {
			wrong = append(wrong, fmt.Sprintf("the table %s has the engine %s, so a write that fails is not rolled back; alter it to ENGINE=InnoDB", name, engine))
		}
	}
	if !foreignKeys {
		wrong = append(wrong, "foreign_key_checks is off, so a destroy leaves rows that lead nowhere; turn it on")
	}
	return wrong, nil
}

func hasZoned(t *Table) bool {
	return slices.ContainsFunc(t.Columns, func(c *Column) bool { return c.zoned })
}
