package collection_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
)

func TestAMeanIsExact(t *testing.T) {
	type Sale struct {
		ID    int     `json:"id"`
		Shop  int     `json:"shop"`
		Price float64 `json:"price"`
		Rough float64 `json:"rough"`
		Units int     `json:"units"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE sales (id {id}, shop integer, price numeric(8,2), rough double precision, units integer)",
			"INSERT INTO sales (shop, price, rough, units) VALUES "+strings.Repeat("(1,17.99,17.99,7),", 5)+"(2,0.1,1,3),(2,0.2,2,3),(2,NULL,3,4),(3,NULL,NULL,NULL)")
		const means = `POST sales:query {"dimensions":[{"field":"shop"}],"measures":[{"field":"price","aggregation":"avg"},{"field":"rough","aggregation":"avg"},{"field":"units","aggregation":"avg"}]`
		serveOpenly(t, only[Sale](db, "sales")).run(t,
			step{do: means + "}", data: `[{"shop":1,"price":17.99,"rough":17.99,"units":7},{"shop":2,"price":0.15,"rough":2,"units":3.3333333333333335},
				{"shop":3,"price":null,"rough":null,"units":null}]`},
			step{do: means + `,"having":{"price":17.99,"rough.$lte":17.99}}`, data: `[{"shop":1,"price":17.99,"rough":17.99,"units":7}]`},
		)
	})
}

func TestTotalsAndSortsGoAsDeepAsFilters(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Vault{}))
		insert(t, db, &Vault{Name: "root"})
		for id := 1; id <= 16; id++ {
			insert(t, db, &Vault{Name: "inner", ParentID: &id})
		}
		up := func(n int) string { return strings.Repeat("parent.", n) + "name" }
		serveOpenly(t, only[Vault](db, "vaults")).run(t,
			step{do: `POST vaults:query {"dimensions":[{"field":"` + up(4) + `","alias":"at"}],"measures":[{"aggregation":"count"}]}`,
				data: `[{"at":"inner","count":12},{"at":"root","count":1},{"at":null,"count":4}]`},
			step{do: `GET vaults?filter={"` + up(16) + `":"root"}`, ids: []int{17}},
			step{do: `POST vaults:query {"measures":[{"field":"` + up(16) + `","aggregation":"max","alias":"at"}]}`, data: `[{"at":"root"}]`},
			step{do: "GET vaults?pageSize=1&fields=id&sort=" + up(16), data: `[{"id":17}]`},
			step{do: `POST vaults:query {"dimensions":[{"field":"` + up(17) + `"}]}`, status: 400},
		)
	})
}

func TestTotalsTellWhatIsStored(t *testing.T) {
	type Reading struct {
		ID    int       `json:"id"`
		Name  string    `json:"name"`
		N     int       `json:"n"`
		Level float64   `json:"level"`
		Exact float64   `json:"exact"`
		At    time.Time `json:"at"`
		Lit   bool      `json:"lit"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE readings (id {id}, name varchar(9), n integer, level double precision, exact numeric, at {time}, lit boolean)",
			"INSERT INTO readings (id, name) VALUES (1, NULL), (2, '')")
		c := serveOpenly(t, only[Reading](db, "readings"))
		c.run(t,
			step{do: "GET readings/1", data: `{"id":1,"name":"","n":null,"level":null,"exact":null,"at":null,"lit":null}`},
			step{do: `POST readings:query {"dimensions":[{"field":"name"},{"field":"n"}],"measures":[{"aggregation":"count"}]}`, data: `[{"name":"","n":null,"count":2}]`},
		)
		odd := map[string][2]string{
			"sqlite":   {"level = 9e999, lit = 2", "level,lit"},
			"postgres": {"level = '-Infinity', exact = 'NaN', at = 'infinity'", "level,exact,at"},
			"mysql":    {"lit = 2", "lit"},
		}[db.Name()]
		execute(t, db, "UPDATE readings SET "+odd[0])
		for name := range strings.SplitSeq(odd[1], ",") {
			record := string(c.do("GET readings?pageSize=1&fields=" + name).parsed(t).Data)
			require.Contains(t, record, `":"`)
			c.run(t, step{do: `POST readings:query {"dimensions":[{"field":"` + name + `"}]}`, data: record})
			if name == "level" || name == "exact" {
				c.run(t,
					step{do: `POST readings:query {"measures":[{"field":"` + name + `","aggregation":"sum"}]}`, data: record},
					step{do: `POST readings:query {"measures":[{"field":"` + name + `","aggregation":"avg"}]}`, data: record},
				)
			}
			assert.Equal(t, []int{1, 2}, c.walk(t, "GET readings?pageSize=1&sort="+name, func() {}))
		}
		c.in("Europe/Oslo").run(t, step{do: `POST readings:query {"dimensions":[{"field":"at","format":"YYYY"}]}`, data: `[{"at":null}]`})
	})
}
