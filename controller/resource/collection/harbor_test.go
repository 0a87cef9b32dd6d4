package collection_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
)

// A harbor, in which every kind of association leads to ships.
type (
	Ship struct {
		ID        int       `json:"id"`
		Name      string    `json:"name"`
		Cargo     string    `json:"cargo"`
		Tenant    int       `json:"tenant"`
		PortID    *int      `json:"portId"`
		CaptainID *int      `json:"captainId" gorm:"uniqueIndex"`
		Port      *Port     `json:"port"`
		Sailors   []Sailor  `json:"sailors" gorm:"constraint:OnDelete:SET NULL"`
		Flags     []Pennant `json:"flags" gorm:"many2many:ship_pennants"`
		Logs      []Logbook `json:"logs" gorm:"polymorphic:Owner"`
	}
	Port struct {
		ID    int    `json:"id"`
		Name  string `json:"name"`
		Ships []Ship `json:"ships"`
	}
	Captain struct {
		ID   int   `json:"id"`
		Ship *Ship `json:"ship"`
	}
	Sailor struct {
		ID     int    `json:"id"`
		Name   string `json:"name"`
		ShipID *int   `json:"shipId"`
		Ship   *Ship  `json:"ship"`
	}
	Pennant struct {
		ID    int    `json:"id"`
		Ships []Ship `json:"ships" gorm:"many2many:ship_pennants"`
	}
	Logbook struct {
		ID        int    `json:"id"`
		OwnerType string `json:"ownerType"`
		OwnerID   int    `json:"ownerId"`
	}
)

var harborTables = []string{"logbooks", "ship_pennants", "sailors", "ships", "pennants", "captains", "ports"}

func migrateHarbor(t testing.TB, db *gorm.DB) {
	t.Helper()
	require.NoError(t, db.AutoMigrate(&Port{}, &Captain{}, &Pennant{}, &Ship{}, &Sailor{}, &Logbook{}))
	if db.Name() == "postgres" { // the rows below bring their own keys
		testdb.Exec(t, db, "ALTER SEQUENCE ships_id_seq RESTART 100", "ALTER SEQUENCE sailors_id_seq RESTART 100", "ALTER SEQUENCE logbooks_id_seq RESTART 100")
	}
	fillHarbor(t, db)
}

// fillHarbor stores the ships 1 and 2 of the tenants 1 and 2, each with the captain,
// sailor and log of its number. Both have the port 1 and the flag 1. What has the number 3 has no ship.
func fillHarbor(t testing.TB, db *gorm.DB) {
	t.Helper()
	require.NoError(t, db.Transaction(func(tx *gorm.DB) error {
		for _, table := range harborTables {
			testdb.Exec(t, tx, "DELETE FROM "+table)
		}
		testdb.Exec(t, tx,
			"INSERT INTO ports (id, name) VALUES (1, 'Bergen'), (3, 'Cork')",
			"INSERT INTO captains (id) VALUES (1), (2), (3)",
			"INSERT INTO pennants (id) VALUES (1), (3)",
			"INSERT INTO ships (id, name, cargo, tenant, port_id, captain_id) VALUES (1, 'ship-1', 'gold', 1, 1, 1), (2, 'ship-2', 'gold', 2, 1, 2)",
			"INSERT INTO sailors (id, name, ship_id) VALUES (1, 'sailor-1', 1), (2, 'sailor-2', 2), (3, 'sailor-3', NULL)",
			"INSERT INTO ship_pennants (ship_id, pennant_id) VALUES (1, 1), (2, 1)",
			"INSERT INTO logbooks (id, owner_type, owner_id) VALUES (1, 'ships', 1), (2, 'ships', 2)",
		)
		return nil
	}))
}

// dumpHarbor reads all that is stored, with no callback in the way.
func dumpHarbor(t testing.TB, db *gorm.DB) string {
	t.Helper()
	all := map[string][]object{}
	for _, table := range harborTables {
		order := "id"
		if table == "ship_pennants" {
			order = "ship_id, pennant_id"
		}
		var rows []object
		require.NoError(t, db.Raw("SELECT * FROM "+table+" ORDER BY "+order).Scan(&rows).Error)
		all[table] = rows
	}
	return encode(all)
}

// defineHarbor gives the options to ships alone.
func defineHarbor(db *gorm.DB, opts ...collection.Option) *resource.API {
	everyRow := collection.WithScope(func(*framework.Request) (map[string]any, error) { return nil, nil })
	api := resource.New(resource.Options{})
	collection.Define[Ship](api, db, "ships", append(opts, patient())...)
	collection.Define[Port](api, db, "ports", patient(), collection.WithNested("ships"))
	collection.Define[Captain](api, db, "captains", patient(), collection.WithNested("ship"))
	collection.Define[Sailor](api, db, "sailors", patient(), everyRow, collection.WithNested("ship"))
	collection.Define[Pennant](api, db, "flags", patient(), collection.WithNested("ships"))
	collection.Define[Logbook](api, db, "logs", patient(), everyRow)
	return api
}

func harbor(t *testing.T, db *gorm.DB, opts ...collection.Option) *resource.API {
	t.Helper()
	migrateHarbor(t, db)
	return defineHarbor(db, opts...)
}
