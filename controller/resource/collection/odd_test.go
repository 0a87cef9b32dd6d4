package collection_test

import (
	"database/sql"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/lib/pq"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection"
)

type wordsCell struct {
	ID   int            `json:"id"`
	Note *string        `json:"note"`
	V    pq.StringArray `json:"v" gorm:"type:text[]"`
}

func (wordsCell) TableName() string { return "cells" }

func TestNullUnderAFieldThatIsNoPointer(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		for _, c := range []struct {
			define             definer
			column, zero, kept string
		}{
			{over[int](), "integer", "0", "0"},
			{over[uint8](), "integer", "0", "0"},
			{over[float64](), "double precision", "0", "0"},
			{over[bool](), "boolean", "false", of(db, "0|false|0")},
			{over[decimal.Decimal](), "numeric(4)", `"0"`, "0"},
			{over[time.Time](), "date", `"2024-05-17T00:00:00Z"`, "2024-05-17"},
			{over[uuid.UUID](), of(db, "text|uuid|char(36)"), `"` + uuid.Nil.String() + `"`, uuid.Nil.String()},
		} {
			api := cells(t, db, c.define, c.column, "NULL")
			api.run(t,
				step{do: "GET cells?fields=v", data: `[{"v":null}]`},
				step{do: `GET cells?filter={"v":null}`, ids: []int{1}},
				step{do: `GET cells?filter={"v":` + c.zero + `}`, ids: []int{}},
				step{do: `PUT cells/1?fields=v {"id":1,"note":"sent back","v":null}`, data: `{"v":null}`},
			)
			assert.Equal(t, "sent back,NULL", stored(t, db, "SELECT note, v FROM cells"), c.column)
			api.run(t,
				step{do: `PUT cells/1?fields=v {"v":` + c.zero + `}`, data: `{"v":` + c.zero + `}`},
				step{do: `PUT cells/1 {"v":null}`, status: 422, fields: "v"},
			)
			assert.True(t, strings.HasPrefix(stored(t, db, "SELECT v FROM cells"), c.kept), c.column)
		}
	})
}

func TestAnEmptyTextFindsTheNullThatReadsSo(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		cells(t, db, over[string](), "varchar(9)", "NULL", "''", "'a'").run(t,
			step{do: "GET cells?fields=v", data: `[{"v":""},{"v":""},{"v":"a"}]`},
			step{do: `GET cells?filter={"v":""}`, ids: []int{1, 2}},
			step{do: `GET cells?filter={"v":["","b"]}`, ids: []int{1, 2}},
			step{do: `GET cells?filter={"v.$ne":""}`, ids: []int{3}},
			step{do: `GET cells?filter={"v.$lt":"a"}`, ids: []int{1, 2}},
			step{do: `GET cells?filter={"v.$gt":""}`, ids: []int{3}},
			step{do: `GET cells?filter={"v.$like":"%"}`, ids: []int{1, 2, 3}},
			step{do: `GET cells?filter={"v":null}`, ids: []int{1}},
		)
		cells(t, db, over[*string](), "varchar(9)", "NULL", "''").run(t, step{do: `GET cells?filter={"v":""}`, ids: []int{2}})
		cells(t, db, over[string](), "date", "NULL", "'2024-05-17'").run(t, step{do: `GET cells?filter={"v":""}`, ids: []int{1}})
	})
}

func TestAValueThatItsFieldCannotHoldIsSentAsText(t *testing.T) {
	const day = `"2024-05-17T00:00:00Z"`
	onEach(t, func(t *testing.T, db *gorm.DB) {
		for _, c := range []struct {
			on                    string
			define                definer
			column, stored, shown string
			right                 string
			found                 bool // by a filter on what is shown
		}{
			{"postgres", over[float64](), "double precision", "'NaN'", "NaN", "1.5", true},
			{"postgres", over[*float32](), "real", "'-Infinity'", "-Infinity", "1.5", true},
			{"postgres", over[sql.NullFloat64](), "numeric", "'NaN'", "NaN", "", true},
			{"postgres", over[decimal.Decimal](), "numeric", "'NaN'", "NaN", `"1.5"`, true},
			{"postgres", over[string](), "double precision", "'Infinity'", "Infinity", `"1.5"`, true},
			{"postgres", over[time.Time](), "timestamptz", "'infinity'", "infinity", day, true},
			{"postgres", over[*time.Time](), "date", "'-infinity'", "-infinity", day, true},
			{"postgres", over[time.Time](), "timestamptz", "'12024-05-17 09:30:00+00'", "12024-05-17 09:30:00+00", day, false},
			{"postgres", collection.Define[wordsCell], "text[]", "'{a,NULL}'", "{a,NULL}", `["a"]`, false},
			{"sqlite", over[float64](), "real", "9e999", "Inf", "1.5", true},
			{"sqlite", over[int](), "integer", "'many'", "many", "7", false},
			{"sqlite", over[*time.Time](), "datetime", "'soon'", "soon", day, false},
			{"sqlite,mysql", over[bool](), "boolean", "2", "2", "false", false},
			{"sqlite,postgres,mysql", over[int8](), "integer", "300", "300", "0", false},
			{"sqlite,postgres,mysql", over[uint](), "integer", "-1", "-1", "0", false},
			{"sqlite,postgres,mysql", over[int](), "numeric(4,1)", "1.5", "1.5", "2", false},
		} {
			if !strings.Contains(c.on, db.Name()) {
				continue
			}
			api, shown := cells(t, db, c.define, c.column, c.stored, c.stored), encode(c.shown)
			before := stored(t, db, "SELECT v FROM cells")
			api.run(t,
				step{do: "GET cells?fields=v", data: `[{"v":` + shown + `},{"v":` + shown + `}]`},
				step{do: `PUT cells/1?fields=v {"note":"sent back","v":` + shown + `}`, data: `{"v":` + shown + `}`},
			)
			assert.Equal(t, before, stored(t, db, "SELECT v FROM cells"), c.shown)
			if c.found {
				assert.Equal(t, []int{1, 2}, api.filter("cells", `{"v":`+shown+`}`).ids(t), c.shown)
			}
			if c.right != "" {
				api.run(t, step{do: `PUT cells/1 {"v":` + c.right + `}`}, step{do: "GET cells/1?fields=v", data: `{"v":` + c.right + `}`})
			}
			api.run(t, step{do: "DELETE cells/2", data: "1"})
		}
	})
}

func TestARowWhoseKeyIsInfinity(t *testing.T) {
	t.Parallel()
	type Rate struct {
		Until time.Time `json:"until" gorm:"primaryKey"`
		Cents int       `json:"cents"`
	}
	db := openPostgres(t)
	execute(t, db, "CREATE TABLE rates (until date PRIMARY KEY, cents integer)", "INSERT INTO rates VALUES ('infinity', 1), ('0001-01-01', 2)")
	serveOpenly(t, only[Rate](db, "rates")).run(t,
		step{do: `PUT rates/infinity {"cents":3}`, data: `{"until":"infinity","cents":3}`},
		step{do: `DELETE rates?filter={"cents":3}`, data: "1"},
	)
	assert.Equal(t, "2", stored(t, db, "SELECT cents FROM rates"))
}

func TestANullStaysWithItsRowWhenACallbackDropsAnother(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	api := cells(t, db, over[int](), "integer", "0", "NULL", "0")
	require.NoError(t, db.Callback().Query().After("gorm:query").Register("drop", func(tx *gorm.DB) {
		if rows, ok := tx.Statement.Dest.(*[]cell[int]); ok {
			*rows = append((*rows)[:0], (*rows)[1:]...)
		}
	}))
	api.run(t, step{do: "GET cells?fields=id,v", data: `[{"id":2,"v":null},{"id":3,"v":0}]`})
}

func TestAValueThatItsColumnWouldAlterIsRefused(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		switch db.Name() {
		case "mysql":
			for _, column := range []string{"double(8,2)", "float(8,2)"} {
				cells(t, db, over[float64](), column).run(t,
					step{do: `POST cells {"v":2.005}`, status: 422, fields: "v"},
					step{do: `POST cells {"v":1234567}`, status: 422, fields: "v"},
					step{do: `POST cells?fields=v {"v":2.01}`, status: 201, data: `{"v":2.01}`},
				)
			}
		case "postgres":
			cells(t, db, collection.Define[wordsCell], "text[]").run(t, step{do: `POST cells {"v":["a",null]}`, status: 422, fields: "v"})
		default:
			cells(t, db, over[json.RawMessage](), "json").run(t, step{do: `POST cells?fields=v {"v":["a",null]}`, status: 201, data: `{"v":["a",null]}`})
		}
	})
}

func TestYourOwnQueryGetsWhatAStructCanHold(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		cells(t, db, over[int8](), "integer", "NULL", "7", "300")
		query, err := collection.Where[cell[int8]](db, object{})
		require.NoError(t, err)
		var some []*cell[int8]
		require.NoError(t, query.Where("id < 3").Order("id").Find(&some).Error)
		assert.Equal(t, []*cell[int8]{{ID: 1}, {ID: 2, V: 7}}, some)
		var one cell[int8]
		require.NoError(t, query.Select("v").First(&one, 2).Error)
		assert.Equal(t, cell[int8]{V: 7}, one)
		assert.ErrorContains(t, query.Find(&some).Error, "out of range")
	})
}
