package acl

import (
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// session is a caller as a policy sees it. It implements [engine.Grants], and never changes once it is handed out.
type session struct {
	policy   *policy
	user     *User
	role     string
	refused  bool  // it is anonymous, as its credential was refused
	admitted *rule // by the permission check
}

func (p *policy) sessionOf(req *framework.Request) session {
	id := identityOf(req)
	return session{policy: p, user: id.user, role: id.role, refused: id.user == nil && id.refused != nil}
}

func (s *session) Running() engine.Rights {
	rights, _ := s.admitted.rights(s.user)
	return rights
}

func (s *session) Can(action string, byKey bool) (engine.Rights, bool) {
	r := s.policy.governing(action).ruleFor(s)
	if r != nil && !byKey {
		r = r.unkeyed
	}
	return r.rights(s.user)
}

func (s *session) Value(v engine.Variable) (any, bool) { return s.user.value(Variable(v)) }

func (s *session) As(action string) engine.Grants {
	other := *s
	other.admitted = s.policy.governing(action).ruleFor(s)
	return &other
}

func (s *session) Expired(req *framework.Request, action string) *framework.Response {
	if !s.refused || action != "" && !s.policy.governing(action).personal {
		return nil
	}
	return new(s.policy.credentials.refusal(req, action))
}
