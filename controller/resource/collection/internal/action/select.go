package action

import (
	"cmp"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
)

// selection is the rows that a request is about.
type selection struct {
	parent cond.Cond // the source row of an association URL
	where  cond.Cond
	// one says that the request names one row, listed that it gives a list of
	// keys, and filtered that the client's own filter has a real condition.
	one, listed, filtered bool
}

// selection reads the key and the filter. grant bounds the rows, and reading what the filter may name.
func (c *call) selection(grant, reading *access.View) (s selection, err error) {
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
	var where cond.Cond
	where, s.filtered, err = c.filter(reading)
	if s.filtered && grant != reading && !reading.Blind() { // or its count would tell of unreadable rows
		where = cond.And(where, reading.Rows())
	}
	s.where = cond.And(s.where, where, grant.Rows())
	return s, err
}

// filter reads the call's filter: the client's part in its view, and the rest in
// the server's. asked says that the client's part has a condition.
func (c *call) filter(view *access.View) (where cond.Cond, asked bool, err error) {
	if where, err = clientFilter(c.conditions.Client, view); err != nil {
		return nil, false, err
	}
	if asked = cond.Narrows(where); asked && c.conditions.Rewritten {
		sent, unreadable := clientFilter(c.sent.Filter, view)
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
	return where, asked, nil
}

// clientFilter keeps a filter to the rows in which all that it names may be read.
func clientFilter(given map[string]any, view *access.View) (cond.Cond, error) {
	if len(given) == 0 {
		return nil, nil
	}
	parts := view.Parts()
	var either []cond.Cond
	var refusal error
	for _, part := range parts {
		where, err := filter.Parse(given, part)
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
