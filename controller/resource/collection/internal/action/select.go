package action

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// selection is the rows that a request is about.
type selection struct {
	client *filter.Client
	parent cond.Cond // the source row of an association URL
	where  cond.Cond
	// one says that the request names one row, listed that it gives a list of
	// keys, and filtered that the client's own filter has a real condition.
	one, listed, filtered bool
}

// selection reads the key and the filter. grant bounds the rows, and reading what the filter may name.
func (c *call) selection(grant, reading *access.View) (s selection, err error) {
	if s.client, err = c.client(); err != nil {
		return s, err
	}
	if s.parent, err = c.parent(); err != nil {
		return s, err
	}
	if c.Relation != nil && !reading.Blind() && reading.Linked(c.Relation) == nil {
		return s, c.noAssociation()
	}
	keys, keyed, err := c.urlKeys()
	if err != nil {
		return s, err
	}
	s.one = keyed || c.toOne()
	s.listed = !s.one && len(keys) > 0
	if s.listed || keyed {
		s.where = cond.Keyed(c.Model.Key, keys...)
	}
	if action := c.params.ActionName; !s.one && !s.listed && (action == engine.Update || action == engine.Destroy) {
		if err := c.refuseEmpty(); err != nil {
			return s, err
		}
	}
	var where cond.Cond
	where, s.filtered, err = c.filterAs(s.client, reading)
	if s.filtered && grant != reading && !reading.Blind() { // or its count would tell of unreadable rows
		where = cond.And(where, reading.Rows())
	}
	s.where = cond.And(s.where, where, grant.Rows())
	return s, err
}

// refuseEmpty keeps a write by filter from growing wider by a key or a condition that a client has left empty, as with no row ticked.
func (c *call) refuseEmpty() error {
	_, listed := c.params.Extra["filterByTk"]
	q, searches := c.params.Extra["q"].(string)
	address := c.req.HTTP().URL
	switch {
	case len(c.sent.Filter) == 0:
	case listed || strings.HasSuffix(address.Path, "/") || address.Query().Has("filterByTk"):
		return refuse.Field(http.StatusBadRequest, "filterByTk", "the key is empty; give one, or leave it out to %s all that the filter selects", c.params.ActionName)
	case misspeltKey(c.params.Extra) != "":
		return refuse.Field(http.StatusBadRequest, misspeltKey(c.params.Extra), "%s is not known; use filterByTk, or filterByTk[] for several", misspeltKey(c.params.Extra))
	case searches && c.Model.Search != nil && strings.TrimSpace(q) == "":
		return refuse.Field(http.StatusBadRequest, "q", "q is empty; give a word, or leave it out to %s all that the filter selects", c.params.ActionName)
	case filter.HasEmpty(c.sent.Filter):
		return refuse.Field(http.StatusBadRequest, "filter", "filter: to %s by it, it must hold no empty object, list of conditions or text to look for", c.params.ActionName)
	}
	return nil
}

// misspeltKey returns a parameter that was meant to be filterByTk, or "".
func misspeltKey(extra map[string]any) string {
	for name := range extra {
		if plain := strings.ToLower(strings.ReplaceAll(name, "_", "")); plain == "filterbytk" || plain == "filterbytks" {
			return name
		}
	}
	return ""
}

func (c *call) client() (*filter.Client, error) {
	zone, err := filter.Zone(c.req.Header(filter.ZoneHeader))
	return &filter.Client{Zone: zone, Try: c.tryHook}, err
}

// triedRows is how many rows of a table its AfterFind is tried on.
const triedRows = 1000

// tryHook finds out which fields m's AfterFind changes, before a client first compares one.
func (c *call) tryHook(m *model.Model) {
	ctx, cancel := context.WithTimeout(c.req.Context(), c.Timeout)
	defer cancel()
	_ = c.Database.Read(ctx, func(db *gorm.DB) error { // what is wrong with the database will show in the statements that follow
		rows, err := store.Find(db.Session(&gorm.Session{SkipHooks: true}), m, store.Query{Limit: triedRows})
		m.Try(db, rows)
		return err
	})
}

// filter is [call.filterAs] for a call that only reads by it.
func (c *call) filter(view *access.View) (where cond.Cond, asked bool, err error) {
	client, err := c.client()
	if err != nil {
		return nil, false, err
	}
	return c.filterAs(client, view)
}

// filterAs reads the call's filter and search: the client's part in its view, and the rest in
// the server's. asked says that the client's part has a condition.
func (c *call) filterAs(client *filter.Client, view *access.View) (where cond.Cond, asked bool, err error) {
	if where, err = clientFilter(client, c.conditions.Client, view); err != nil {
		return nil, false, err
	}
	if asked = cond.Narrows(where); asked && c.conditions.Rewritten {
		sent, unreadable := clientFilter(client, c.sent.Filter, view)
		asked = unreadable != nil || cond.Narrows(sent)
	}
	for _, added := range c.conditions.Server {
		if len(added.Filter) == 0 {
			continue
		}
		other, err := filter.Parse(added.Filter, view.Server())
		if err != nil {
			return nil, false, err
		}
		if added.Or {
			where = cond.Or(where, other)
		} else {
			where = cond.And(other, where)
		}
	}
	found, err := c.search(client, view)
	return cond.And(where, found), asked, err
}

// clientFilter keeps a filter to the rows in which all that it names may be read.
func clientFilter(client *filter.Client, given map[string]any, view *access.View) (cond.Cond, error) {
	if len(given) == 0 {
		return nil, nil
	}
	parts := view.Parts()
	var either []cond.Cond
	var refusal error
	for _, part := range parts {
		where, err := client.Parse(given, part)
		switch {
		case err != nil:
			refusal = cmp.Or(refusal, err)
		case len(parts) == 1 || !cond.Narrows(where):
			return where, nil
		default:
			either = append(either, cond.And(where, part.Rows()))
		}
	}
	if either == nil {
		return nil, refusal
	}
	return cond.Or(either...), nil
}

// search reads the parameter q. Without search fields it is the app's own, if middleware has made a filter of it.
func (c *call) search(client *filter.Client, view *access.View) (cond.Cond, error) {
	q := c.params.Extra["q"]
	if q == nil || q == "" {
		return nil, nil
	}
	if c.Model.Search == nil {
		if c.params.ActionName != engine.List || c.conditions.Rewritten || slices.ContainsFunc(c.conditions.Server, hasFilter) {
			return nil, nil
		}
		return nil, refuse.Field(http.StatusBadRequest, "q", "q: %s has no fields to search; use filter", c.Model.Name)
	}
	words, err := filter.Words(q)
	if len(words) == 0 {
		return nil, err
	}
	return cond.And(client.Search(words, view), view.Rows()), nil // or a write would tell of rows that cannot be read
}

func hasFilter(c engine.Condition) bool { return len(c.Filter) > 0 }
