package dialect

import (
	"encoding/json"
	"time"

	"gorm.io/gorm"
)

// pgAsked finds the tables as a statement would, by the search path. A missing
// one raises no error, which would end the transaction that this may run in.
const pgAsked = `asked AS (SELECT CAST(place - 1 AS integer) AS place, CAST(to_regclass(name) AS oid) AS rel
	FROM unnest(CAST($1 AS text[])) WITH ORDINALITY n(name, place))`

// pgVersion names the transactions that last changed the catalog. A foreign key has triggers at both of its ends.
const pgVersion = `SELECT md5(concat(rels,
		ARRAY(SELECT xmin FROM pg_attribute WHERE attrelid = ANY(rels) AND attnum > 0 ORDER BY attrelid, attnum),
		ARRAY(SELECT xmin FROM pg_index WHERE indrelid = ANY(rels) ORDER BY indexrelid),
		ARRAY(SELECT xmin FROM pg_trigger WHERE tgrelid = ANY(rels) ORDER BY oid),
		ARRAY(SELECT xmin FROM pg_class WHERE oid = ANY(rels) ORDER BY oid),
		ARRAY(SELECT xmin FROM pg_enum ORDER BY oid)))
	FROM (WITH ` + pgAsked + ` SELECT array_agg(rel) AS rels FROM asked) r`

const pgTables = `WITH ` + pgAsked + `
	SELECT place, CAST(CAST(rel AS regclass) AS text), relkind IN ('v', 'm'), relkind NOT IN ('v', 'm') OR pg_relation_is_updatable(rel, true) <> 0,
		EXISTS (SELECT FROM pg_trigger WHERE tgrelid = rel AND tgtype & 6 = 6),
		relkind = 'r' AND NOT (relhasrules OR relhassubclass OR relrowsecurity OR
			EXISTS (SELECT FROM pg_trigger WHERE tgrelid = rel AND (NOT tgisinternal OR tgdeferrable OR tgenabled <> 'O'))),
		relkind = 'f', relrowsecurity OR relkind = 'v', NOT has_any_column_privilege(rel, 'UPDATE')
	FROM asked JOIN pg_class ON oid = rel`

// pgColumns follows each column's domains down to their type.
const pgColumns = `WITH RECURSIVE ` + pgAsked + `, col AS (
		SELECT place, rel, attnum AS num, atttypid AS type, atttypmod AS mod, attnotnull AS required, atthasdef AS filled, CAST('' AS name) AS domain
		FROM asked JOIN pg_attribute ON attrelid = rel AND attnum > 0 AND NOT attisdropped
		UNION ALL
		SELECT place, rel, num, typbasetype, typtypmod, required OR typnotnull, filled OR typdefault IS NOT NULL, coalesce(nullif(domain, ''), typname)
		FROM col JOIN pg_type ON oid = type AND typtype = 'd')
	SELECT place, attname, format_type(type, mod), format_type(type, -1), typname, CAST(typcategory AS text), domain, required, filled OR attidentity <> '',
		attidentity <> '' OR coalesce((SELECT pg_get_expr(adbin, rel) LIKE 'nextval(%' FROM pg_attrdef WHERE adrelid = rel AND adnum = num), false),
		attgenerated <> '' OR attidentity = 'a',
		coalesce((SELECT concat(CAST(collnamespace AS regnamespace), '.', quote_ident(collname))
			FROM pg_collation c WHERE c.oid = attcollation AND NOT collisdeterministic), ''),
		CAST(array_to_json(ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = type ORDER BY enumsortorder)) AS text),
		NOT has_column_privilege(rel, num, 'SELECT')
	FROM col JOIN pg_type t ON t.oid = type AND typtype <> 'd' JOIN pg_attribute ON attrelid = rel AND attnum = num
	ORDER BY place, num`

const pgUniques = `WITH ` + pgAsked + `
	SELECT place, relname, attname, indisprimary, indpred IS NOT NULL
	FROM asked JOIN pg_index ON indrelid = rel AND indisunique AND indisvalid AND indexprs IS NULL
	JOIN pg_class c ON c.oid = indexrelid
	JOIN pg_attribute ON attrelid = rel AND array_position(CAST(indkey AS smallint[]), attnum) < indnkeyatts
	ORDER BY place, indexrelid, array_position(CAST(indkey AS smallint[]), attnum)`

const pgForeignKeys = `WITH ` + pgAsked + `, action(code, words) AS (
		VALUES ('a', 'NO ACTION'), ('r', 'RESTRICT'), ('c', 'CASCADE'), ('n', 'SET NULL'), ('d', 'SET DEFAULT'))
	SELECT k.n = 1, conname, CAST(CAST(conrelid AS regclass) AS text),
		(SELECT attname FROM pg_attribute WHERE attrelid = conrelid AND attnum = k.near), CAST(CAST(confrelid AS regclass) AS text),
		(SELECT attname FROM pg_attribute WHERE attrelid = confrelid AND attnum = k.far),
		(SELECT words FROM action WHERE code = CAST(confdeltype AS text)), (SELECT words FROM action WHERE code = CAST(confupdtype AS text))
	FROM pg_constraint c, unnest(conkey, confkey) WITH ORDINALITY k(near, far, n)
	WHERE contype = 'f' AND conparentid = 0 AND ARRAY[conrelid, confrelid] && ARRAY(SELECT rel FROM asked)
	ORDER BY c.oid, k.n`

func (postgres) asked(db *gorm.DB, names []string) []any {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = db.Statement.Quote(name)
	}
	text, _ := array(quoted, 1)
	return []any{text}
}

func (d postgres) Version(db *gorm.DB, names []string) (version string, err error) {
	err = one(db, pgVersion, d.asked(db, names), &version)
	return version, err
}

func (d postgres) Describe(db *gorm.DB, names []string) (map[string]*Table, error) {
	var read any
	if err := one(db, "SELECT CAST('2000-01-01' AS timestamp)", nil, &read); err != nil {
		return nil, err
	}
	asked, all := d.asked(db, names), make([]Table, len(names))
	var place int
	var t Table
	err := each(db, pgTables, asked, []any{&place, &t.Name, &t.View, &t.Writable, &t.Triggered, &t.Passive, &t.Foreign, &t.Policed, &t.Unlockable},
		func() { all[place] = t })
	if err != nil {
		return nil, err
	}
	var c Column
	var name, category, labels string
	err = each(db, pgColumns, asked, []any{
		&place, &c.Name, &c.Declared, &c.base, &name, &category, &c.Domain, &c.NotNull, &c.HasDefault, &c.Identity, &c.Generated, &c.collation, &labels,
		&c.Hidden,
	}, func() {
		typed := d.typed(c, name, category, zoneOf(read, time.UTC))
		_ = json.Unmarshal([]byte(labels), &typed.Values) // the server made it
		all[place].Columns = append(all[place].Columns, typed)
	})
	if err != nil {
		return nil, err
	}
	var column string
	var primary, partial bool
	err = each(db, pgUniques, asked, []any{&place, &name, &column, &primary, &partial}, func() {
		if all[place].addUnique(name, column, partial); primary {
			all[place].Key = append(all[place].Key, column)
		}
	})
	if err != nil {
		return nil, err
	}
	tables := map[string]*Table{}
	for i, name := range names {
		if all[i].Name != "" {
			tables[name] = &all[i]
		}
	}
	var r keyRows
	err = each(db, pgForeignKeys, asked, r.dest(), r.add)
	link(tables, r.keys)
	return tables, err
}

func (postgres) typed(c Column, name, category string, zone *time.Location) *Column {
	first, second, sized := sizes(c.Declared)
	switch name {
	case "text", "varchar", "bpchar", "name", "citext":
		c.Kind, c.Length, c.Padded, c.Inexact = Text, first, name == "bpchar", c.collation != "" || name == "citext"
	case "int2", "int4", "int8":
		c.Kind, c.Bits = Int, 8*int(name[3]-'0')
	case "float4", "float8":
		c.Kind, c.Bits = Float, 8*int(name[5]-'0')
	case "numeric":
		c.Kind, c.Precision, c.Scale = Decimal, first, second
	case "timestamp", "timestamptz":
		if c.Kind, c.Scale = Time, Microseconds; sized {
			c.Scale = first
		}
		if name == "timestamp" {
			c.Zone = zone
		}
	default:
		if c.Kind = map[string]Kind{"A": Array, "E": Enum, "G": Opaque}[category]; c.Kind == Other {
			c.Kind = map[string]Kind{
				"bool": Bool, "date": Date, "time": Clock, "uuid": UUID, "json": JSON, "jsonb": JSON, "bytea": Bytes, "xml": Opaque,
			}[name]
		}
	}
	return &c
}
