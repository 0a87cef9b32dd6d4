package resource

import (
	"encoding/json"
	"hash/maphash"
	"maps"
	"reflect"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/wire"
)

// sentValues tells what a client sent to a typed action from what the server has changed since, without a copy.
type sentValues struct {
	call    *call
	whole   uint64
	members map[string]uint64
}

var sentKey = framework.NewKey[sentValues]("resource body")

func noteSent(req *framework.Request, values any) {
	sent := sentValues{call: callOf(req), whole: digest(values)}
	if object, ok := values.(map[string]any); ok {
		sent.members = make(map[string]uint64, len(object))
		for name, value := range object {
			sent.members[name] = digest(value)
		}
	}
	sentKey.Set(req, sent)
}

// fitted returns values in which those that the server has set suit the input. The client is not to blame for one
// that has no place there, and a user's ID is a string whatever the field is.
func (s sentValues) fitted(input reflect.Type, values any) any {
	object, ok := values.(map[string]any)
	if !ok {
		return values
	}
	object = maps.Clone(object)
	for name, value := range object {
		if sum, sent := s.members[name]; sent && sum == digest(value) {
			continue
		}
		if fitting, declared := binding.Fit(input, name, wire.Plain(value)); declared {
			object[name] = fitting
		} else {
			delete(object, name)
		}
	}
	return object
}

var digestSeed = maphash.MakeSeed()

// digest is the same for equal generic values. The seed is secret, so no client can make two that share one.
func digest(value any) uint64 {
	type part struct {
		kind, sum uint64
		text      string
	}
	var p part
	switch v := value.(type) {
	case nil:
	case string:
		p = part{kind: 1, text: v}
	case json.Number:
		p = part{kind: 2, text: string(v)}
	case bool:
		p = part{kind: 3, sum: maphash.Comparable(digestSeed, v)}
	case []any:
		p.kind = 4
		for _, item := range v {
			p.sum = maphash.Comparable(digestSeed, [2]uint64{p.sum, digest(item)})
		}
	case map[string]any:
		p.kind = 5
		for name, member := range v {
			p.sum += maphash.Comparable(digestSeed, part{text: name, sum: digest(member)})
		}
	default: // no client sends it
		p.kind = 6
	}
	return maphash.Comparable(digestSeed, p)
}
