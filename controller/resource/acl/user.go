package acl

import (
	"reflect"

	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
)

// User is who makes a request.
type User struct {
	// ID is what [UserID] stands for. A collection converts it to its column's type.
	ID string
	// Roles are those that the user holds. The user acts in the one that the
	// header X-Role names, or else in the first.
	Roles []string
	// Attrs are what [UserAttr] stands for: single values, or lists of them.
	Attrs map[string]any
}

// value fills in a Variable. What is absent or empty has no value, and neither
// has an object, whose keys a filter would take for operators.
func (u *User) value(v Variable) (any, bool) {
	switch {
	case u == nil:
		return nil, false
	case v == UserID:
		return u.ID, u.ID != ""
	}
	attr := u.Attrs[string(v)]
	list, isList := tree.List(attr)
	if !isList {
		return attr, isValue(attr)
	}
	for _, item := range list {
		if !isValue(item) {
			return nil, false
		}
	}
	return tree.Clone(list), len(list) > 0
}

func isValue(v any) bool {
	rv := reflect.ValueOf(v)
	for rv.Kind() == reflect.Pointer || rv.Kind() == reflect.Interface {
		rv = rv.Elem()
	}
	switch rv.Kind() {
	case reflect.Invalid, reflect.Map:
		return false
	case reflect.String, reflect.Slice:
		return rv.Len() > 0
	}
	return true
}

// CurrentUser holds the caller, unless it is anonymous. An action that is closed
// to anonymous callers provides it, so an input may have a field
//
//	User *acl.User `provided:"user"`
//
// On a public action, and on one that Execute runs, write "user,optional".
var CurrentUser = framework.NewKey[*User]("user")

// UserOf returns the caller, or nil for one that is anonymous and under Execute.
// The User may be shared between requests: do not change it.
func UserOf(req *framework.Request) *User {
	if s := existingSession(req); s != nil {
		return s.user
	}
	return nil
}

// SetUser says who the caller is, in place of the authenticators. It is for a
// middleware that runs ahead of the permission check.
func SetUser(req *framework.Request, u *User) {
	s := sessionOf(req)
	s.user, s.rejected, s.role = u, nil, ""
	CurrentUser.Set(req, u)
	if s.policy != nil {
		s.role, _ = chooseRole(req, u) // checkRole has passed, so a role that u lacks becomes none
	}
}

// RoleOf returns the role that the caller acts in, or "" for none.
func RoleOf(req *framework.Request) string {
	if s := existingSession(req); s != nil {
		return s.role
	}
	return ""
}
