package generate

import (
	"slices"
	"strings"

	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

// packages are those that the types come from.
var packages = map[string]string{"time": "time", "json": "encoding/json", "decimal": "github.com/shopspring/decimal", "pq": "github.com/lib/pq"}

func takesNil(goType string) bool {
	return goType == "[]byte" || goType == "json.RawMessage" || strings.HasPrefix(goType, "pq.")
}

// typeOf returns a Go type that holds every value of a column. Text does where nothing is better.
func (s *schema) typeOf(m *tableModel, c *dialect.Column) string {
	declared := strings.ToLower(c.Declared)
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(declared, part) })
	}
	switch c.Kind {
	case dialect.Bool:
		return "bool"
	case dialect.Int:
		switch {
		case declared == "tinyint(1)":
			return "bool"
		case c.Unsigned && c.Bits == 64:
			return "uint64"
		}
		return "int64"
	case dialect.Float:
		return "float64"
	case dialect.Decimal:
		return "decimal.Decimal"
	case dialect.Time:
		return "time.Time"
	case dialect.JSON:
		return "json.RawMessage"
	case dialect.Bytes:
		return "[]byte"
	case dialect.Array:
		switch declared {
		case "smallint[]", "integer[]", "bigint[]":
			return "pq.Int64Array"
		case "real[]", "double precision[]":
			return "pq.Float64Array"
		case "boolean[]":
			return "pq.BoolArray"
		}
		return "pq.StringArray"
	case dialect.Other:
		switch kind := s.db.Name(); {
		case kind == "sqlite" && has("bool"):
			return "bool"
		case kind == "sqlite" && has("blob"), kind == "mysql" && has("bit", "geom", "point", "linestring", "polygon", "vector"):
			return "[]byte"
		case kind == "sqlite" && declared == "":
			return s.typeOfValues(m, c)
		}
	default:
	}
	return "string"
}

// typeOfValues looks at the first rows, for a column that SQLite has no type for, such as a view's sum.
func (s *schema) typeOfValues(m *tableModel, c *dialect.Column) string {
	var kinds []string
	s.db.Raw("SELECT DISTINCT typeof(v) AS kind FROM (SELECT ? AS v FROM ? LIMIT 1000) WHERE v IS NOT NULL ORDER BY kind",
		clause.Column{Name: c.Name}, clause.Table{Name: m.Table}).Scan(&kinds) // if it fails, text holds anything
	switch strings.Join(kinds, " ") {
	case "integer":
		return "int64"
	case "real", "integer real":
		return "float64"
	case "blob":
		return "[]byte"
	}
	return "string"
}
