package collection_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/acl"
)

// in returns a client that sends X-Timezone.
func (c client) in(zone string) client {
	inner := c.handler
	c.handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Header.Set("X-Timezone", zone)
		inner.ServeHTTP(w, r)
	})
	return c
}

type Moment struct {
	ID  int        `json:"id"`
	At  *time.Time `json:"at"`
	Due *time.Time `json:"due"`
}

func TestPeriodsAreInTheClientsZone(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE moments (id {id}, at {time}, due date)")
		api := only[Moment](db, "moments")
		a := newACL(api)
		a.Allow("*", acl.Public)
		c := serve(t, api)
		c.run(t, step{status: 201, do: `POST moments [{"at":"2024-03-31T15:59:59Z","due":"2024-03-31"},{"at":"2024-03-31T16:00:00Z","due":"2024-04-01"},{"at":"2024-04-01T01:00:00Z"},{}]`})
		count := func(filter string) string {
			return `POST moments:query {"measures":[{"aggregation":"count"}],"filter":` + filter + `}`
		}
		for _, zone := range []string{"+08:00", "+0800", "+8", "Asia/Shanghai"} {
			c.in(zone).run(t,
				step{do: count(`{"at.$dateOn":"2024-04-01"}`), data: `[{"count":2}]`},
				step{do: count(`{"at.$dateOn":"2024-Q1"}`), data: `[{"count":1}]`},
				step{do: count(`{"at.$dateOn":"2024-04-01T09:00"}`), data: `[{"count":1}]`},
				step{do: count(`{"at.$dateOn":"2024-04-01T01:00:00Z"}`), data: `[{"count":1}]`},
				step{do: count(`{"due.$dateOn":"2024-03-31"}`), data: `[{"count":1}]`},
				step{do: `POST moments:query {"measures":[{"aggregation":"count"}],"dimensions":[{"field":"at","format":"YYYY-[Q]Q"}]}`,
					data: `[{"at":"2024-Q1","count":1},{"at":"2024-Q2","count":2},{"at":null,"count":1}]`},
			)
		}
		c.in("-11:00").run(t, step{do: `POST moments:query {"dimensions":[{"field":"due","format":"YYYY-MM-DD"}],"limit":2}`, data: `[{"due":"2024-03-31"},{"due":"2024-04-01"}]`})
		for _, zone := range []string{"Mars/Olympus", "Local", "+25:00", "../etc/passwd", "8"} {
			c.in(zone).run(t, step{do: "GET moments", status: 400, fields: "X-Timezone"})
		}
		c.in("+08:00").run(t, step{do: `DELETE moments?filter={"at.$dateBefore":"2024-04-01"}`, data: "1"})
	})
}

func TestAGrantsPeriodIsNotMovedByTheClient(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE moments (id {id}, at {time}, due date)", "INSERT INTO moments (id, at) VALUES (1, '2024-04-01 01:00:00Z')")
	api := only[Moment](db, "moments")
	newACL(api).Grant("moments:list", acl.Public, acl.Limits{Filter: object{"at.$dateBefore": "2024-04-01"}})
	serve(t, api).in("-08:00").run(t, step{do: "GET moments", ids: []int{}})
}

// Clocks in these zones have changed at midnight, by half an hour or by a whole day.
func TestDaysAgreeWithGoAroundChangesOfClocks(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE moments (id {id}, at {time}, due date)")
		changes := map[string]string{
			"America/Sao_Paulo": "2017-10-15", "America/Asuncion": "2018-03-25", "America/Havana": "2019-11-03",
			"Australia/Lord_Howe": "2020-10-04", "Pacific/Apia": "2011-12-30", "Europe/Oslo": "2061-03-27", "America/New_York": "1968-04-28",
		}
		random := rand.New(rand.NewPCG(1, 2))
		var moments []Moment
		for _, day := range changes {
			start, _ := time.Parse(time.DateOnly, day)
			for half := -48; half < 96; half++ {
				moments = append(moments, Moment{At: new(start.Add(time.Duration(half)*30*time.Minute - time.Duration(random.IntN(2))*time.Microsecond))})
			}
		}
		insert(t, db, moments)
		c := serveOpenly(t, only[Moment](db, "moments"))
		for name, day := range changes {
			zone, err := time.LoadLocation(name)
			require.NoError(t, err)
			want, got := map[string]int{}, map[string]int{}
			for _, m := range moments {
				want[m.At.In(zone).Format(time.DateOnly)]++
			}
			var rows []struct {
				At    string
				Count int
			}
			answer := c.in(name).do(`POST moments:query {"measures":[{"aggregation":"count"}],"dimensions":[{"field":"at","format":"YYYY-MM-DD"}]}`)
			require.NoError(t, json.Unmarshal(answer.parsed(t).Data, &rows), answer.text)
			for _, row := range rows {
				got[row.At] = row.Count
			}
			assert.Equal(t, want, got, name)
			middle, _ := time.Parse(time.DateOnly, day)
			for away := -1; away <= 1; away++ {
				day := middle.AddDate(0, 0, away).Format(time.DateOnly)
				assert.EqualValues(t, want[day], c.in(name).do(fmt.Sprintf(`GET moments?filter={"at.$dateOn":%q}`, day)).parsed(t).Meta.Count, "%s %s", name, day)
			}
		}
	})
}
