package resource

import (
	"reflect"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// conditions is a call's filter with the client's part and the server's kept
// apart, as only the server's may name hidden fields. Params.Filter shows the
// two as one map.
type conditions struct{ engine.Filter }

func newConditions(client, defaults map[string]any) conditions {
	f := conditions{engine.Filter{Client: client}}
	if defaults != nil {
		f.Server = []engine.Condition{{Filter: defaults}}
	}
	return f
}

// Filter implements [engine.Caller].
func (c *call) Filter(req *framework.Request) engine.Filter {
	if c.load(req); c.exposed.Load() {
		c.conditions.follow(c.params.Filter)
	}
	return c.conditions.Filter
}

// follow takes in what middleware has done to the map. What it has put around
// the client's part is the server's. After any other edit, the client's words
// may be anywhere in it, so all of it counts as the client's.
func (f *conditions) follow(shown map[string]any) {
	if f.Client == nil && !f.Rewritten {
		f.Server = []engine.Condition{{Filter: shown}}
		return
	}
	var intact bool
	if f.Server, intact = around(shown, f.Client); !intact {
		f.Client, f.Rewritten = tree.CloneMap(shown), true
	}
}

// around returns the conditions that [And] and [Or] have joined to core to make filter.
func around(filter, core map[string]any) (joined []engine.Condition, found bool) {
	if len(core) == 0 {
		return nil, false
	}
	if reflect.DeepEqual(filter, core) {
		return nil, true
	}
	pair, or := filter["$or"].([]any)
	if !or {
		pair, _ = filter["$and"].([]any)
	}
	if len(filter) != 1 || len(pair) != 2 {
		return nil, false
	}
	for i := range pair {
		inner, _ := pair[i].(map[string]any)
		other, isObject := pair[1-i].(map[string]any)
		if joined, found = around(inner, core); found && isObject {
			return append(joined, engine.Condition{Filter: other, Or: or}), true
		}
	}
	return nil, false
}
