package credential

import (
	"errors"

	"github.com/gibson/gibson/framework"
)

// SignInAction is the action of the routes that sign a user in. The guards of
// package acl let it pass, as one that covers the whole app would lock everyone out.
const SignInAction = "oidc.SignIn"

// AsError lets an authenticator refuse with a whole answer, such as one with Retry-After.
func AsError(resp framework.Response) error { return &answer{resp} }

// AsResponse answers with an authenticator's error.
func AsResponse(err error) framework.Response {
	if a, ok := errors.AsType[*answer](err); ok {
		return a.resp
	}
	return framework.Error(err)
}

type answer struct{ resp framework.Response }

func (a *answer) Error() string { return a.resp.Err().Error() }
func (a *answer) Unwrap() error { return a.resp.Err() }
