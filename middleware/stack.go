package middleware

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"weak"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
)

// Stack is a middleware that runs for some actions only, and that others can
// join and leave while the app is serving. One Stack may be on many routes and
// in several apps; a change reaches them all. Make one with [New].
type Stack struct {
	only, except []string
	standalone   func() framework.Middleware

	mu      sync.Mutex
	members []*stackMember
	// uses are weak, so that a Stack does not keep an app alive, nor a place in
	// another Stack that it has left.
	uses []weak.Pointer[stackUse]
}

type stackMember struct {
	stack      *Stack
	middleware framework.Middleware
	mistakes   []error // guarded by stack.mu
}

// Option limits a [Stack] to some actions.
type Option func(*Stack)

// Only runs a Stack for these actions and no others. It wins over [Except].
func Only(actions ...string) Option {
	return func(s *Stack) { s.only = append(s.only, actions...) }
}

// Except runs a Stack for all actions but these.
func Except(actions ...string) Option {
	return func(s *Stack) { s.except = append(s.except, actions...) }
}

// New makes a Stack whose outermost middleware is m.
func New(m framework.Middleware, opts ...Option) *Stack {
	s := &Stack{}
	s.members = []*stackMember{{stack: s, middleware: m}}
	s.standalone = standalone(s)
	for _, opt := range opts {
		if opt != nil {
			opt(s)
		}
	}
	return s
}

// Handle stands for one call of [Stack.Use].
type Handle struct{ member *stackMember }

// Err reports why the middleware could not be resolved, or nil. Before Build
// there is nothing to report.
func (h Handle) Err() error {
	if h.member == nil {
		return nil
	}
	h.member.stack.mu.Lock()
	defer h.member.stack.mu.Unlock()
	return errors.Join(h.member.mistakes...)
}

// Use adds m inside what the Stack already holds. It takes effect on the next
// request; one that has entered the Stack keeps the chain that it found.
//
// After Build, check the Handle's Err: while the Stack holds a middleware that
// cannot be resolved, it answers 500.
func (s *Stack) Use(m framework.Middleware) Handle {
	member := &stackMember{stack: s, middleware: m}
	s.mu.Lock()
	s.members = append(s.members, member)
	uses := s.liveUses()
	s.mu.Unlock()
	for _, u := range uses {
		_ = u.resolve(member) // the Handle has it
	}
	return Handle{member}
}

// Disuse removes what [Stack.Use] added. It ignores a Handle that was already
// removed, or that is another Stack's.
func (s *Stack) Disuse(h Handle) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.Index(s.members, h.member)
	if i < 0 {
		return
	}
	s.members = slices.Delete(s.members, i, i+1)
	for _, u := range s.liveUses() {
		delete(u.resolved, h.member)
		u.publish()
	}
}

// CanAccess reports whether the Stack runs for an action. Letter case is ignored.
func (s *Stack) CanAccess(action string) bool {
	if len(s.only) > 0 {
		return containsFold(s.only, action)
	}
	return !containsFold(s.except, action)
}

// Handler returns the Stack as a middleware. Later changes still reach it.
func (s *Stack) Handler() framework.Middleware { return s }

// Resolve runs the Stack when other code calls it directly. No container is at
// hand then, so what it holds must have been given by value.
func (s *Stack) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if s.standalone == nil {
		return framework.Error(errZeroStack)
	}
	return s.standalone().Resolve(req, next)
}

var errZeroStack = errors.New("the Stack was not made by middleware.New; call New with its first middleware")

// Describe implements [framework.Describer].
func (s *Stack) Describe() framework.Info { return framework.Info{Name: "stack", When: s.CanAccess} }

// Prepare implements [framework.Preparer].
func (s *Stack) Prepare(b *framework.Builder) (framework.Middleware, error) {
	if s.standalone == nil {
		return nil, errZeroStack
	}
	u := &stackUse{stack: s, builder: b, resolved: map[*stackMember]stackLayer{}}
	// Taken together, so that each member is resolved either here or by its Use.
	s.mu.Lock()
	s.liveUses()
	s.uses = append(s.uses, weak.Make(u))
	members := slices.Clone(s.members)
	s.mu.Unlock()
	if len(s.only)+len(s.except) > 0 {
		b.Finally(func(all []framework.Endpoint) { s.checkActions(b, all) })
	}
	return u, u.resolve(members...)
}

// checkActions refuses a name that no action has and that is a near miss of one.
// Any other is harmless: a Stack may be made for more actions than an app has.
func (s *Stack) checkActions(b *framework.Builder, all []framework.Endpoint) {
	listed := slices.Concat(s.only, s.except)
	var unlisted []string
	for _, e := range all {
		if !containsFold(listed, e.Action) {
			unlisted = append(unlisted, e.Action)
		}
	}
	for i, name := range listed {
		exists := slices.ContainsFunc(all, func(e framework.Endpoint) bool { return strings.EqualFold(e.Action, name) })
		if meant := nearAction(name, unlisted); meant != "" && !exists {
			option := "Only"
			if i >= len(s.only) {
				option = "Except"
			}
			b.Report(fmt.Sprintf("middleware.%s(%q)", option, name), fmt.Errorf("no action has that name; did you mean %q?", meant))
		}
	}
}

// nearAction also knows "posts:create" and "Books.Create" for create, and a list in one string.
func nearAction(name string, actions []string) string {
	for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return strings.ContainsRune(":., ", r) }) {
		if meant := suggest.Typo(part, actions); meant != "" {
			return meant
		}
	}
	return ""
}

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}

// liveUses also forgets the others. The caller holds mu.
func (s *Stack) liveUses() (live []*stackUse) {
	s.uses = slices.DeleteFunc(s.uses, func(p weak.Pointer[stackUse]) bool {
		u := p.Value()
		if u != nil {
			live = append(live, u)
		}
		return u == nil
	})
	return live
}
