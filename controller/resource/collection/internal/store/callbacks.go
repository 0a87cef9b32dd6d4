package store

import (
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"sync"

	"gorm.io/gorm"
)

// processor is one of GORM's lists of callbacks, whose type it does not export.
type processor interface {
	Get(name string) func(*gorm.DB)
	Replace(name string, fn func(*gorm.DB)) error
	Execute(db *gorm.DB) *gorm.DB
}

// installing guards GORM's callbacks, as two apps on one database may be built at once.
var installing sync.Mutex

// Install puts this package in the place of GORM's four callbacks that write and run SQL, unless it is there
// already. They pass on each statement that is not this package's. db must not be running any meanwhile.
func Install(db *gorm.DB) error {
	installing.Lock()
	defer installing.Unlock()
	callbacks := db.Callback()
	all := map[string]processor{
		"gorm:query": callbacks.Query(), "gorm:create": callbacks.Create(), "gorm:update": callbacks.Update(), "gorm:delete": callbacks.Delete(),
	}
	for name, p := range all {
		var err error
		switch present := p.Get(name); {
		case isIn("gorm.io/gorm/callbacks", present):
			err = p.Replace(name, before(present, name == "gorm:query"))
		case !isIn(reflect.TypeFor[statement]().PkgPath(), present):
			err = fmt.Errorf("the callback %s is not GORM's own, and collections would go round what has taken its place; "+
				"register that Before or After it, or replace it once the app is built", name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isIn(pkg string, callback func(*gorm.DB)) bool {
	return callback != nil && strings.Contains(runtime.FuncForPC(reflect.ValueOf(callback).Pointer()).Name(), pkg+".")
}

// before returns the callback that stands in for one of GORM's.
func before(original func(*gorm.DB), queries bool) func(*gorm.DB) {
	return func(db *gorm.DB) {
		setting, _ := db.Statement.Settings.Load(settingKey{})
		if s, ok := setting.(*statement); ok && s.Statement == db.Statement { // a callback's own statement may have a copy of the settings
			s.perform()
			return
		}
		if r, ok := setting.(reading); ok && queries && r.takes(db) {
			r.query(db)
			return
		}
		original(db)
	}
}
