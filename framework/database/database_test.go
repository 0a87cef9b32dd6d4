package database_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/framework/database"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
)

type Event struct {
	ID   int64
	Name string `gorm:"size:5"`
	At   time.Time
}

func open(t *testing.T, url string) *gorm.DB {
	t.Helper()
	db, closeDB, err := database.Open(url)
	require.NoError(t, err)
	t.Cleanup(closeDB)
	return db
}

func TestEachDatabaseKeepsWhatManyWritersGiveIt(t *testing.T) {
	urls := map[string]func(*testing.T) string{
		"a file": func(t *testing.T) string { return filepath.Join(t.TempDir(), "why? #1 100%.db") },
		"memory": func(*testing.T) string { return ":memory:" },
	}
	for _, kind := range testdb.Kinds() {
		urls[kind] = func(t *testing.T) string { return " " + testdb.Address(t, kind) + "\n" }
	}
	for name, url := range urls {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := open(t, url(t))
			require.NoError(t, db.AutoMigrate(&Event{}))
			at := time.Date(2024, 5, 17, 9, 30, 0, 123456000, time.FixedZone("", 9*3600))
			var wg sync.WaitGroup
			for range 40 {
				wg.Go(func() {
					assert.NoError(t, db.Transaction(func(tx *gorm.DB) error {
						if err := tx.Find(&[]Event{}).Error; err != nil {
							return err
						}
						return tx.Create(&Event{Name: "東京🙂", At: at}).Error
					}))
				})
			}
			wg.Wait()
			var events []Event
			require.NoError(t, db.Find(&events).Error)
			require.Len(t, events, 40)
			assert.Equal(t, "東京🙂", events[0].Name)
			assert.True(t, at.Equal(events[0].At), events[0].At)
			assert.Equal(t, db.Name() == "sqlite", db.Create(&Event{Name: "too long", At: at}).Error == nil)

			pool, err := db.DB()
			require.NoError(t, err)
			assert.Equal(t, 16, pool.Stats().MaxOpenConnections)
		})
	}
}

func TestAFileThatIsOpenedToReadStaysAsItIs(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.db")
	_, _, err := database.Open("file:" + path + "?mode=ro")
	assert.ErrorContains(t, err, "does not exist")
	assert.NoFileExists(t, path)

	require.NoError(t, open(t, path+"?_pragma=journal_mode(DELETE)").AutoMigrate(&Event{}))
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	db := open(t, "file://"+path+"?mode=ro")
	assert.NoError(t, db.Find(&[]Event{}).Error)
	assert.Error(t, db.Create(&Event{}).Error)
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, before, after)
	assert.NoFileExists(t, path+"-wal")
}

func TestAnErrorNamesItsCauseAndNoPassword(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	require.NoError(t, os.WriteFile("notes.txt", []byte("x"), 0o600))
	gone := testenv.NewProxy(t, "postgres://127.0.0.1")
	gone.Cut()
	host := strings.TrimPrefix(gone.URL, "postgres://")
	for url, want := range map[string]string{
		"":                                                     "empty",
		"notes.txt":                                            "not a database",
		"missing/a.db":                                         "directory does not exist",
		"oracle://u:hunter2@" + host:                           "give a SQLite file",
		"u:hunter2@tcp(" + host + ")/shop":                     "mysql://",
		"host=127.0.0.1 password=hunter2":                      "postgres://",
		"mysql://u:hunter2@" + host:                            "not like mysql://",
		"mysql://u:hunter2/x@" + host + "/shop":                "%2F",
		"mysql://u:hunter2@" + host + "/shop":                  "cannot open MySQL",
		"postgres://u:hunter2#@" + host + "/a":                 "%23",
		"postgres://u:12?hunter2@" + host + "/a":               "%3F",
		"postgres://u:hunter2@" + host + "/a":                  "cannot open PostgreSQL",
		"postgres://" + host + "/a?password=hunter2&sslmode=x": "sslmode",
	} {
		_, _, err := database.Open(url)
		if assert.ErrorContains(t, err, want, url) {
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, files, 1)
}
