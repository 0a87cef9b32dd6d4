package acl

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// ACL decides who may run the actions of an API. The app's Build reports the
// mistakes in its grants.
type ACL struct {
	host           *engine.Host
	authenticators []Authenticator

	// These are guarded by the host.
	uses   []use
	grants []*grant
}

type use struct {
	middleware framework.Middleware
	at         []framework.Position
}

// Option configures an ACL in [New].
type Option func(*ACL)

// WithAuthenticator adds ways to know the user. They are asked in order, and
// the first to find a user wins. With none, callers are anonymous unless a
// middleware calls [SetUser].
func WithAuthenticator(authenticators ...Authenticator) Option {
	return func(a *ACL) { a.authenticators = append(a.authenticators, authenticators...) }
}

// New adds the steps parseToken, checkRole and acl to api. From then on every
// action is denied unless it is granted.
func New(api *resource.API, opts ...Option) *ACL {
	a := &ACL{host: engine.Of(api)}
	for _, opt := range opts {
		opt(a)
	}
	a.host.SetGuard("acl.New", a.build)
	return a
}

// Use adds middleware that runs after checkRole and before the permission
// check, so also for requests that will be refused. Positions order it among
// the others that Use has added, and the steps parseToken, checkRole and acl.
func (a *ACL) Use(m framework.Middleware, at ...framework.Position) {
	a.host.Change("ACL.Use", "", func() { a.uses = append(a.uses, use{m, slices.Clone(at)}) })
}

// Allow grants an action with no limits. The action is "posts:list",
// "posts.comments:list", "posts:*" or "*".
func (a *ACL) Allow(action string, who Audience) { a.grant("Allow", action, who, Limits{}) }

// Grant grants an action, named as in [ACL.Allow], within limits.
//
// Of the grants to one audience, the most specific alone counts. A caller has
// the union of those to Public, to SignedIn and to the role that it acts in. Two of
// those that Set different values are a mistake, unless one includes the other.
func (a *ACL) Grant(action string, who Audience, limits Limits) {
	a.grant("Grant", action, who, limits)
}

func (a *ACL) grant(method, action string, who Audience, l Limits) {
	l.Filter, l.Set, l.AfterWrite = tree.CloneMap(l.Filter), tree.CloneMap(l.Set), tree.CloneMap(l.AfterWrite)
	l.Read, l.Write = slices.Clone(l.Read), slices.Clone(l.Write)
	g := &grant{where: fmt.Sprintf("ACL.%s(%q, %v)", method, action, who), action: action, who: who, Limits: l}
	a.host.Change("ACL."+method, "", func() { a.grants = append(a.grants, g) })
}

// build runs once the API is sealed, so it reads the declarations unlocked.
func (a *ACL) build(b *framework.Builder, actions *engine.Catalog) engine.Steps {
	credentials, err := newCredentials(b, a.authenticators)
	b.Report("acl.WithAuthenticator", err)
	ahead, err := arrange(b, a.uses)
	b.Report("ACL.Use", err)
	p := newPolicy(b, a.grants, actions, credentials)
	actions.Grants = func(req *framework.Request) engine.Grants { return new(p.sessionOf(req)) }
	return engine.Steps{
		ParseToken: credentials.parseToken(),
		CheckRole:  framework.MiddlewareFunc(checkXRole),
		Ahead:      ahead,
		Check:      func(action *engine.Action) framework.Middleware { return p.checkOf(action) },
	}
}

// arrange returns what Use has added, by the tag of the step that it runs ahead of.
func arrange(b *framework.Builder, uses []use) (map[string][]framework.Layer, error) {
	var all framework.Sequence
	all.Pin(engine.ParseTokenTag, engine.Slot(engine.ParseTokenTag))
	all.Pin(engine.CheckRoleTag, engine.Slot(engine.CheckRoleTag))
	for _, u := range uses {
		all.Use(u.middleware, u.at...)
	}
	all.Use(engine.Slot(engine.CheckTag), framework.Tag(engine.CheckTag), framework.After(engine.CheckRoleTag))
	layers, err := b.Arrange(&all)

	ahead := map[string][]framework.Layer{}
	var waiting []framework.Layer
	for _, l := range layers {
		if slot, ok := l.Middleware.(engine.Slot); ok {
			ahead[string(slot)], waiting = waiting, nil
		} else {
			l.Origin = "acl"
			waiting = append(waiting, l)
		}
	}
	if waiting != nil {
		err = errors.Join(err, fmt.Errorf("%s: its position is after the permission check; add it with API.Use", waiting[0].Name))
	}
	return ahead, err
}
