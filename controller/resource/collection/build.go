package collection

import (
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/extend"
)

type registryKey struct{}

// registry is the collections of one API.
type registry struct{ declared []declaration }

// collection is a declaration that one build has read.
type collection struct {
	declaration
	model    *model.Model
	database *store.Database
}

// Extend defines the resources.
func (r *registry) Extend(b *extend.Build[resource.Definition]) {
	var models []*model.Model
	byModel := map[*model.Model]*collection{}
	queues := map[*sql.DB]chan struct{}{}
	for _, d := range r.declared {
		if b.Unguarded {
			b.Report(d.where(), errors.New(`the API has no ACL, so anyone could change any row; add acl.New(api), and Allow("*", acl.Public) to open it on purpose`))
		}
		m, err := d.parse(models)
		if err != nil {
			b.Report(d.where(), err)
			continue
		}
		b.Report(d.where(), b.CheckRules(d.record))
		pool, _ := d.db.DB() // nil for a pool of the user's own
		if queues[pool] == nil {
			queues[pool] = make(chan struct{}, 1)
		}
		models, byModel[m] = append(models, m), &collection{d, m, store.Open(d.db, queues[pool])}
	}
	for _, m := range models {
		b.Report(byModel[m].where(), m.Link(models))
	}
	for _, m := range models {
		b.Stock(byModel[m].stock(nil))
		for _, relation := range m.Relations {
			b.Stock(byModel[relation.Target].stock(relation))
		}
	}
}

func (d declaration) where() string { return fmt.Sprintf("collection %q (%s)", d.name, d.record) }

func (d declaration) parse(earlier []*model.Model) (*model.Model, error) {
	if err := checkDialect(d.db); err != nil {
		return nil, err
	}
	switch stmt := d.db.Statement; {
	case d.db.Error != nil:
		return nil, fmt.Errorf("the database holds an error: %w", d.db.Error)
	case len(stmt.Clauses) > 0, stmt.Table != "", stmt.Unscoped, hasScopes(stmt):
		return nil, errors.New("the *gorm.DB carries conditions, which associations would get round; pass a plain one, and limit the rows with a grant's Filter")
	case d.timeout <= 0:
		return nil, fmt.Errorf("WithTimeout(%v) leaves no time; give a positive duration", d.timeout)
	case strings.Contains(d.name, "."):
		return nil, errors.New("a dot marks an association, and those come from the model's relations; choose a name without one")
	case slices.ContainsFunc(earlier, func(m *model.Model) bool { return m.Name == d.name }):
		return nil, errors.New("the name is defined twice; remove one or rename it")
	}
	m, err := model.Parse(d.db, d.record, d.name)
	if err == nil && len(m.Key) == 0 {
		return nil, errors.New(`the model has no primary key; tag its columns gorm:"primaryKey"`)
	}
	return m, err
}

// hasScopes looks for those of DB.Scopes, which GORM does not export.
func hasScopes(stmt any) bool {
	scopes := reflect.ValueOf(stmt).Elem().FieldByName("scopes")
	return scopes.Kind() == reflect.Slice && scopes.Len() > 0
}

func (c *collection) resource(relation *model.Relation) *action.Resource {
	return &action.Resource{Model: c.model, Relation: relation, Database: c.database, Timeout: c.timeout}
}
