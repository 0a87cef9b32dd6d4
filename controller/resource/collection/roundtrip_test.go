package collection_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/uuid"
	"github.com/libtnb/sqlite"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/driver/mysql"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

// cell and serializedCell put any Go type over the column v.
type (
	cell[T any] struct {
		ID   int    `json:"id"`
		Note string `json:"note"`
		V    T      `json:"v"`
	}
	serializedCell[T any] struct {
		ID   int    `json:"id"`
		Note string `json:"note"`
		V    T      `json:"v" gorm:"serializer:json"`
	}
)

func (cell[T]) TableName() string           { return "cells" }
func (serializedCell[T]) TableName() string { return "cells" }

// civilDate takes and gives a date alone.
type civilDate time.Time

func (d civilDate) MarshalText() ([]byte, error) {
	return time.Time(d).AppendFormat(nil, time.DateOnly), nil
}
func (d civilDate) Value() (driver.Value, error) { return time.Time(d), nil }

func (d *civilDate) UnmarshalText(text []byte) error {
	t, err := time.Parse(time.DateOnly, string(text))
	*d = civilDate(t)
	return err
}

func (d *civilDate) Scan(stored any) error {
	t, ok := stored.(time.Time)
	if *d = civilDate(t); !ok {
		return fmt.Errorf("%T is no date", stored)
	}
	return nil
}

// attributes is a map that stores itself.
type attributes map[string]any

func (attributes) GormDataType() string { return "text" }

func (a attributes) Value() (driver.Value, error) {
	data, err := json.Marshal(a)
	return string(data), err
}

func (a *attributes) Scan(stored any) error { return json.Unmarshal(fmt.Appendf(nil, "%s", stored), a) }

type definer func(*resource.API, *gorm.DB, string, ...collection.Option)

func over[T any]() definer { return collection.Define[cell[T]] }

// columnCase is a type of column under a Go type.
type columnCase struct {
	name   string
	column string // its type, or those of SQLite, PostgreSQL and MySQL with bars between
	define definer
	// value returns JSON to write, and the JSON that has to be read back.
	value func(r *rand.Rand) (sent, read string)
	// stored are values that somebody else has put there, and refused those that must be a 422.
	stored, refused []string
}

func same(value func(r *rand.Rand) any) func(*rand.Rand) (string, string) {
	return func(r *rand.Rand) (string, string) {
		v := encode(value(r))
		return v, v
	}
}

func oneOf(values ...string) func(*rand.Rand) (string, string) {
	return func(r *rand.Rand) (string, string) {
		sent, read, differs := strings.Cut(values[r.IntN(len(values))], " reads ")
		if !differs {
			read = sent
		}
		return sent, read
	}
}

func someTime(r *rand.Rand) time.Time {
	return time.UnixMicro(3e14 + r.Int64N(17e14)).In(time.FixedZone("", (r.IntN(27)-12)*3600))
}

func instants(step time.Duration) func(*rand.Rand) (string, string) {
	return func(r *rand.Rand) (string, string) {
		t := someTime(r)
		return encode(t), encode(t.UTC().Truncate(step))
	}
}

func days(suffix string) func(*rand.Rand) (string, string) {
	return func(r *rand.Rand) (string, string) {
		t := someTime(r)
		return encode(t.Format([]string{time.RFC3339, time.DateOnly}[r.IntN(2)])), encode(t.Format(time.DateOnly) + suffix)
	}
}

func cents(r *rand.Rand) string {
	return fmt.Sprintf("%d.%d%d", r.IntN(2e8)-1e8+1, r.IntN(10), 1+r.IntN(9))
}

func columnCases() []columnCase {
	const timestamp = "datetime|timestamp|datetime(6)"
	times := []string{
		"'2024-01-01 12:00:00'", "'2024-03-10 02:30:00'", "'2024-11-03 01:30:00.25'",
		"sqlite: '2024-05-06T07:08:09.123456789+05:30'", "sqlite: '2024-05-06 07:08:09.5 -0700 MST m=+0.1'", "sqlite: 1700000000", "sqlite: 1700000000123",
	}
	dates := []string{"'2020-04-08'", "sqlite: '2020-04-09 00:00:00+02:00'"}
	money := []string{`"abc"`, `"1e400"`, `"1e999999999"`, `"123456789012"`, `"1.005"`}
	texts := oneOf(`"a"`, `"A"`, `"a "`, `"é"`, `"e"`, `"😀"`, `""`, `"007"`)
	ids := same(func(r *rand.Rand) any { return fmt.Sprintf("%08x-9dad-41d1-80b4-%012x", r.Uint32(), r.Uint32()) })
	short := []string{`{"n":1147386954405658704}`, `{"a":[18446744073709551615,{"b":1.5}]}`, `{"s":"<é>"}`, `null`}
	long := []string{`{"a":[0.12345678901234567890123,{"b":1.5}]}`, `{"n":18446744073709551617}`}
	documents := oneOf(append(long, short...)...)
	return []columnCase{
		{"time in timestamp", timestamp, over[time.Time](), instants(time.Microsecond), times, []string{`"noon"`}},
		{"string in timestamp", timestamp, over[string](), instants(time.Microsecond), times, []string{`"noon"`}},
		{"time with a zone", "timestamptz|timestamptz|timestamp(6) NULL", over[*time.Time](), instants(time.Microsecond), times[:1], nil},
		{"time to the second", "|timestamp(0)|datetime", over[*time.Time](), instants(time.Second), times[:1], nil},
		{"time in text", "text||", over[*time.Time](), instants(time.Microsecond), times[:4], nil},
		{"string in inet", "|inet|inet6|", over[*string](), oneOf(`"2001:db8::1"`, `"::1"`), nil, nil},
		{"time in date", "date", over[time.Time](), days("T00:00:00Z"), dates, []string{`"2023-02-30"`}},
		{"string in date", "date", over[*string](), days(""), dates, []string{`"2023-02-30"`, `""`}},
		{"own type in date", "date", over[*civilDate](), days(""), dates, nil},
		{"sql.NullTime in date", "date", over[sql.NullTime](),
			oneOf(`"2020-04-08T00:00:00+02:00" reads {"Time":"2020-04-08T00:00:00Z","Valid":true}`), nil, nil},
		{"string in numeric", "numeric(10,2)", over[string](), same(func(r *rand.Rand) any { return cents(r) }), []string{"4.5", "7", "sqlite: 1.005"}, money},
		{"decimal in numeric", "numeric(10,2)", over[decimal.Decimal](), same(func(r *rand.Rand) any { return cents(r) }), []string{"4.5"}, money},
		{"float in numeric", "numeric(10,2)", over[float64](), same(func(r *rand.Rand) any { return json.Number(cents(r)) }), []string{"4.99"}, []string{"1e8"}},
		{"integer in numeric", "numeric(12,2)", over[*int64](), same(func(r *rand.Rand) any { return r.IntN(1e9) }), []string{"12"}, []string{"1e10"}},
		{"long decimal", "|numeric(38,18)|numeric(38,18)", over[*decimal.Decimal](), oneOf(`"12345678901234567890.123456789012345678"`, `"12345678901234567890.123456789012345679"`), nil, nil},
		{"long decimal on SQLite", "numeric(38,18)||", over[*decimal.Decimal](), oneOf(`"0.123456789012345"`, `"9007199254740993"`), nil, []string{`"1.123456789012345678"`}},
		{"decimal in text", "text", over[decimal.Decimal](), oneOf(`"99"`, `"1499.1"`, `"-0.5"`, `"1234567890123456789012"`, `"1234567890123456789013"`), []string{"'1.50'"}, nil},
		{"float64 in real", "real|real|float", over[float64](), oneOf("4.1", "0.1", "-18.75"), []string{"9.8"}, nil},
		{"float32 in double", "double precision", over[float32](), oneOf("4.1", "0.1", "3"), []string{"9.8"}, []string{"1e39"}},
		{"string in integer", "integer", over[string](), oneOf(`"12"`, `9 reads "9"`), []string{"5"}, []string{`"x"`, `"1.5"`}},
		{"unsigned", "||bigint unsigned", over[uint64](), oneOf("18446744073709551615", "18446744073709551614", "1"), nil, []string{"-1"}},
		{"boolean in a number", "integer|smallint|bit(1)", over[bool](), oneOf("true", "false"), []string{"1"}, nil},
		{"integer in a boolean", "boolean|boolean|bit(1)", over[int](), oneOf("1", "0"), []string{"true"}, nil},
		{"integer in a float", "double precision", over[*int](), oneOf("1000000000", "-3"), []string{"7"}, nil},
		{"text", "varchar(3)", over[*string](), texts, []string{"'ab'", "sqlite: 'longer'"}, []string{`"four"`}},
		{"fixed text", "char(3)", over[string](), oneOf(`"abc"`, `"ABC"`), []string{"'a'"}, []string{`"four"`}},
		{"string in uuid", "uuid|uuid|uuid|", over[string](), ids, []string{"'" + strings.ToUpper(cityID) + "'"}, []string{`"porto"`}},
		{"uuid in text", "char(36)", over[uuid.UUID](), ids, []string{"'" + strings.ToUpper(cityID) + "'"}, nil},
		{"uuid in bytes", "||binary(16)", over[uuid.UUID](), ids, nil, nil},
		{"enum", "|mood|enum('sad','it''s ok','glad')", over[string](), oneOf(`"sad"`, `"it's ok"`), []string{"'glad'"}, []string{`"SAD"`}},
		{"time of day", "|time|time", over[*string](), oneOf(`"09:30:00"`, `"10:15" reads "10:15:00"`), nil, []string{`"noon"`}},
		{"map in JSON", "json|jsonb|json|", collection.Define[serializedCell[map[string]any]], documents, []string{`'{"b": 1.0,  "a": 12345678901234567890}'`}, nil},
		{"own map in text", "text", over[attributes](), documents, []string{"'null'"}, nil},
		{"raw JSON", "json|json|json|", over[json.RawMessage](), documents, []string{`'{"b": 1.0,  "a": 2}'`}, nil},
		{"map in MySQL's JSON", "|||json", collection.Define[serializedCell[map[string]any]], oneOf(short...), []string{`'{"b": 1.0}'`}, long},
		{"own map in MySQL's JSON", "|||json", over[attributes](), oneOf(short...), nil, long},
		{"raw JSON in MySQL's", "|||json", over[json.RawMessage](), oneOf(short...), []string{`'{"b": 1.0}'`}, long},
		{"string in MySQL's JSON", "|||json", over[*string](), oneOf(`"[1]"`), nil, []string{encode(long[0])}},
	}
}

// sessions opens one database in ways that move a time, unless it is handled by its column.
func sessions(t *testing.T, kind string) map[string]gorm.Dialector {
	address := testdb.Address(t, kind)
	all := map[string]gorm.Dialector{"plain": testdb.Dialector(t, kind, address)}
	for _, zone := range []string{"Asia/Shanghai", "America/New_York"} {
		param := map[string]string{"sqlite": "_timezone=", "postgres": "TimeZone=", "mysql": "loc="}[kind] + zone
		if kind == "mysql" {
			param = strings.ReplaceAll(param, "/", "%2F")
		}
		if kind == "mysql" && zone == "Asia/Shanghai" { // and the other is at odds with its session
			param += "&time_zone=%27%2B08:00%27"
		}
		if strings.Contains(address, "?") {
			all[zone] = testdb.Dialector(t, kind, address+"&"+param)
		} else {
			all[zone] = testdb.Dialector(t, kind, address+"?"+param)
		}
	}
	if kind == "postgres" {
		all["simple protocol"] = postgres.New(postgres.Config{DSN: address, PreferSimpleProtocol: true})
	}
	if kind == "sqlite" {
		pool, err := sql.Open("sqlite", address)
		require.NoError(t, err)
		all["sql.Open"] = sqlite.New(sqlite.Config{Conn: pool})
	}
	return all
}

// of returns the one for db of three alternatives with bars between, or the text if it has no bars.
// A fourth is for Oracle's MySQL, and leaves the third to MariaDB.
func of(db *gorm.DB, alternatives string) string {
	all := strings.Split(alternatives, "|")
	if d, ok := db.Dialector.(*mysql.Dialector); ok && len(all) == 4 && !strings.Contains(d.ServerVersion, "MariaDB") {
		return all[3]
	}
	return all[map[string]int{"postgres": 1, "mysql": 2}[db.Name()]%len(all)]
}

func TestValuesSurviveEveryColumnGoTypeAndZone(t *testing.T) {
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		for session, dialector := range sessions(t, kind) {
			if kind == "sqlite" && session == "America/New_York" {
				continue // its driver moves a stored text that has no reading in the zone, and no query can tell
			}
			db := testdb.Open(t, dialector)
			testdb.Exec(t, db, "postgres: DROP TYPE IF EXISTS mood CASCADE", "postgres: CREATE TYPE mood AS ENUM ('sad', 'it''s ok', 'glad')")
			for seed, c := range columnCases() {
				column := of(db, c.column)
				if kind == "mysql" && session == "America/New_York" && strings.HasPrefix(column, "timestamp") {
					continue // which is refused, as the server has no tables of time zones
				}
				if column != "" && (session == "plain" || regexp.MustCompile("time|date|raw").MatchString(c.name)) {
					t.Run(kind+"/"+session+"/"+c.name, func(t *testing.T) { c.test(t, db, column, rand.New(rand.NewPCG(11, uint64(seed)))) })
				}
			}
		}
	}
}

// drop removes tables, and the statements on them that a connection to PostgreSQL keeps.
func drop(t *testing.T, db *gorm.DB, tables ...string) {
	for _, table := range tables {
		testdb.Exec(t, db, "DROP TABLE IF EXISTS "+table)
	}
	if pool, err := db.DB(); err == nil && db.Name() == "postgres" {
		pool.SetMaxIdleConns(0)
		pool.SetMaxIdleConns(2)
	}
}

// cells makes the table anew, with a row for each value in SQL, and serves it.
func cells(t *testing.T, db *gorm.DB, define definer, column string, values ...string) client {
	drop(t, db, "cells")
	testdb.Exec(t, db, "CREATE TABLE cells (id "+of(db, "integer|serial|serial")+" PRIMARY KEY, note text, v "+column+")")
	for _, v := range values {
		only, rest, limited := strings.Cut(v, "sqlite: ")
		if !limited {
			testdb.Exec(t, db, "INSERT INTO cells (v) VALUES ("+only+")")
		} else {
			testdb.Exec(t, db, "sqlite: INSERT INTO cells (v) VALUES ("+rest+")")
		}
	}
	api := resource.New(resource.Options{})
	define(api, db, "cells", patient())
	return serveOpenly(t, api)
}

func (c columnCase) test(t *testing.T, db *gorm.DB, column string, r *rand.Rand) {
	api := cells(t, db, c.define, column, append(c.stored, "NULL")...)
	for i := range 6 {
		sent, read := c.value(r)
		request := "POST cells?fields=v"
		if i == 5 {
			request = "PUT cells/" + fmt.Sprint(len(api.do("GET cells").ids(t))) + "?fields=v"
		}
		got := api.do(request + ` {"v":` + sent + `}`)
		require.Less(t, got.status, 300, "%s: %s", sent, got.text)
		assert.Equal(t, canonical(t, []byte(`{"v":`+read+`}`)), canonical(t, got.parsed(t).Data), sent)
	}
	for _, v := range c.refused {
		api.run(t, step{do: `POST cells {"v":` + v + `}`, status: 422, fields: "v"})
	}

	stored := func() (all []sql.NullString) {
		require.NoError(t, db.Raw("SELECT "+of(db, "quote(v)|CAST(v AS text)|HEX(CONCAT(v))")+" FROM cells ORDER BY id").Scan(&all).Error)
		return all
	}
	before := stored()
	var rows []struct {
		ID int
		V  json.RawMessage
	}
	list := api.do("GET cells")
	require.NoError(t, json.Unmarshal(list.parsed(t).Data, &rows), list.text)
	for i, row := range rows {
		got := api.do(fmt.Sprintf(`PUT cells/%d {"id":%[1]d,"note":"seen","v":%s}`, row.ID, row.V))
		assert.Equal(t, http.StatusOK, got.status, "%s: %s", row.V, got.text)
		if row.V[0] == '{' || !before[i].Valid && string(row.V) != "null" || before[i].String == "NULL" && string(row.V) != "null" {
			continue // an object is no value to filter by, and a NULL that reads as "" is tested apart
		}
		var equal []int
		for j, other := range rows {
			if isNull := !before[j].Valid || before[j].String == "NULL"; string(other.V) == string(row.V) && (!isNull || string(row.V) == "null") {
				equal = append(equal, other.ID)
			}
		}
		assert.Equal(t, equal, api.filter("cells", fmt.Sprintf(`{"v":%s}`, row.V)).ids(t), "%s", row.V)
		if other := rows[len(rows)-1].V; other[0] != '{' {
			assert.Subset(t, api.filter("cells", fmt.Sprintf(`{"v":[%s,%s]}`, row.V, other)).ids(t), equal, "%s", row.V)
		}
	}
	assert.Equal(t, before, stored(), "sending a record back changed it")
}
