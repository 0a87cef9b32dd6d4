package middleware

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/gibson/gibson/framework"
)

// stackUse is a Stack at one place in one app.
type stackUse struct {
	stack    *Stack
	builder  *framework.Builder
	resolved map[*stackMember]stackLayer // guarded by stack.mu
	current  atomic.Pointer[stackChain]
}

type stackLayer struct {
	framework.Layer
	broken bool
}

// stackChain is replaced whole and never written, so requests need no lock.
type stackChain struct {
	run    framework.Middleware
	layers []framework.Layer
}

func (u *stackUse) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if !u.stack.CanAccess(req.Action()) {
		return next()
	}
	return u.current.Load().run.Resolve(req, next)
}

func (u *stackUse) Describe() framework.Info {
	info := u.stack.Describe()
	info.Inner = slices.Clone(u.current.Load().layers)
	info.Outermost = !slices.ContainsFunc(info.Inner, func(l framework.Layer) bool { return !l.Info().Outermost })
	return info
}

// resolve runs Configure and Prepare outside the lock: they are the user's
// code, and may lead back to this Stack.
func (u *stackUse) resolve(members ...*stackMember) error {
	layers, mistakes := make([]framework.Layer, len(members)), make([]error, len(members))
	for i, m := range members {
		layers[i], mistakes[i] = u.builder.Resolve(m.middleware)
		layers[i].Origin = "stack"
	}

	u.stack.mu.Lock()
	defer u.stack.mu.Unlock()
	for i, m := range members {
		err := mistakes[i]
		if err != nil && !slices.ContainsFunc(m.mistakes, func(e error) bool { return e.Error() == err.Error() }) {
			m.mistakes = append(m.mistakes, err)
		}
		u.resolved[m] = stackLayer{layers[i], err != nil}
	}
	u.publish()
	return errors.Join(mistakes...)
}

// publish leaves out a member whose Use has yet to return. The caller holds stack.mu.
func (u *stackUse) publish() {
	next := &stackChain{}
	for _, m := range u.stack.members {
		l, ok := u.resolved[m]
		if !ok {
			continue
		}
		next.layers = append(next.layers, l.Layer)
		if l.broken && next.run == nil {
			next.run = l.Middleware // it answers 500, and nothing runs ahead of it
		}
	}
	if next.run == nil {
		next.run = u.builder.Chain(next.layers...)
	}
	u.current.Store(next)
}
