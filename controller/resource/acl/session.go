package acl

import (
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// session is what the steps have found out about a request so far. It
// implements [engine.Grants].
type session struct {
	user     *User
	rejected error // why its credential was refused
	role     string
	policy   *policy // set by checkRole
	admitted *rule   // set by the permission check
}

func existingSession(req *framework.Request) *session {
	grants, _ := engine.GrantsKey.Get(req)
	s, _ := grants.(*session)
	return s
}

func sessionOf(req *framework.Request) *session {
	s := existingSession(req)
	if s == nil {
		s = &session{}
		engine.GrantsKey.Set(req, s)
	}
	return s
}

func (s *session) Running() engine.Rights {
	rights, _ := s.admitted.rights(s.user)
	return rights
}

func (s *session) Can(action string, byKey bool) (engine.Rights, bool) {
	r := s.ruleIn(action)
	if r != nil && !byKey {
		r = r.unkeyed
	}
	return r.rights(s.user)
}

func (s *session) Value(v engine.Variable) (any, bool) { return s.user.value(Variable(v)) }

func (s *session) As(action string) engine.Grants {
	other := *s
	if other.admitted = nil; action != "" {
		other.admitted = s.ruleIn(action)
	}
	return &other
}

func (s *session) ruleIn(action string) *rule {
	if s.policy == nil {
		return nil
	}
	perm := s.policy.of(action)
	if perm.reads != nil {
		perm = perm.reads[0]
	}
	return perm.ruleFor(s)
}
