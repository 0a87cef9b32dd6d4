package framework

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/binding"
)

// need is a value that a middleware or a field of an input cannot do without.
type need struct {
	who  string
	name string
	key  AnyKey       // of a middleware, which needs that very key
	typ  reflect.Type // of a field, which takes a key by its name and type
}

func middlewareNeed(name string, key AnyKey) need {
	return need{who: "the middleware " + name, name: key.String(), key: key}
}

func fieldNeed(f *binding.Provided) need {
	return need{who: "the field " + f.GoName, name: f.Key, typ: f.Type}
}

func (n need) metBy(key AnyKey) bool {
	if n.key != nil {
		return key == n.key
	}
	return fills(key, n.name, n.typ)
}

func fills(key AnyKey, name string, field reflect.Type) bool {
	return key.String() == name && key.valueType().AssignableTo(field)
}

func (n need) errorf(format string, args ...any) error {
	return fmt.Errorf("%s needs %q, %s", n.who, n.name, fmt.Sprintf(format, args...))
}

// promise is one key in the Provides of a middleware.
type promise struct {
	key AnyKey
	by  string
}

// promisesOf lists what the layers and those inside them provide, whether or not they run.
func promisesOf(layers []Layer) (all []promise) {
	for _, l := range layers {
		info := l.Info()
		for _, key := range info.Provides {
			all = append(all, promise{key, l.Name})
		}
		all = append(all, promisesOf(info.Inner)...)
	}
	return all
}

// providers names the middleware among layers that promise what n needs, or is "".
func (n need) providers(layers ...Layer) string {
	var names []string
	for _, p := range promisesOf(layers) {
		if n.metBy(p.key) && !slices.Contains(names, p.by) {
			names = append(names, p.by)
		}
	}
	return strings.Join(names, " or ")
}

// unset is the cause of the 500 for a value that a request lacks.
func (n need) unset(e *Endpoint) error {
	switch by := n.providers(e.Layers...); {
	case by != "":
		return n.errorf("which %s provides but has not set; set it before calling next", by)
	case e.Reach == Detached:
		return n.errorf("but no middleware provides it to a call without HTTP, which runs none of the app's own")
	}
	return n.errorf("but no middleware of this route provides it")
}

var _ binding.Provider = (*source)(nil)

// Provide fills a field of an input. Where the chain promises a key that fits,
// no other key of that name counts.
func (s *source) Provide(f *binding.Provided, field reflect.Value) error {
	fits := func(key AnyKey) bool { return fills(key, f.Key, f.Type) }
	promised := s.target.promised
	for e := s.values.Load(); e != nil; e = e.prev {
		key, ok := e.key.(AnyKey)
		if ok && fits(key) && (slices.Contains(promised, key) || !slices.ContainsFunc(promised, fits)) {
			field.Set(reflect.ValueOf(e.value).Elem())
			return nil
		}
	}
	if f.Optional {
		return nil
	}
	return fieldNeed(f).unset(&s.target.endpoint)
}

// checkingNeeds keeps each of the steps from running without what its layer needs.
func checkingNeeds(steps []step, layers []Layer) []step {
	for i, l := range layers {
		info, m := l.Info(), steps[i].middleware
		if len(info.Needs) == 0 {
			continue
		}
		steps[i].function = func(req *Request, next Next) Response {
			for _, key := range info.Needs {
				if _, set := req.lookup(key); !set && info.runsFor(req.Action()) {
					return Error(middlewareNeed(l.Name, key).unset(&req.target.endpoint))
				}
			}
			return m.Resolve(req, next)
		}
	}
	return steps
}

func (i *Info) runsFor(action string) bool { return i.When == nil || i.When(action) }

func checkKeys(l Layer) error {
	info := l.Info()
	if slices.ContainsFunc(slices.Concat(info.Provides, info.Needs), func(key AnyKey) bool { return isNil(key) }) {
		return fmt.Errorf("middleware %q lists a nil key in its Provides or Needs; make the key with framework.NewKey", l.Name)
	}
	return nil
}
