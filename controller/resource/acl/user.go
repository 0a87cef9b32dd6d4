package acl

import (
	"reflect"

	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

// User is who makes a request.
type User struct {
	// ID is what [UserID] stands for. A collection converts it to its column's type.
	ID string
	// Roles are those that the user holds. [RoleOf] says which it acts in.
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

// CurrentUser holds the caller, unless it is anonymous. [Require] provides it, and
// so does an action that is closed to anonymous callers. An input may then have a field
//
//	User *acl.User `provided:"user"`
//
// Where the caller may be anonymous, as under Execute, write "user,optional".
var CurrentUser = framework.NewKey[*User]("user")

// UserOf returns the caller, or nil for one that is anonymous and under Execute.
// The User may be shared between requests: do not change it.
func UserOf(req *framework.Request) *User { return identityOf(req).user }

// RoleOf returns the role that the caller acts in, or "" for none. That is the one
// that the header X-Role names, or the one that [Require] admitted, or else its first.
func RoleOf(req *framework.Request) string { return identityOf(req).role }

// SetUser says who the caller is, in place of the authenticators. It is for a
// middleware that runs ahead of [Require] or of the permission check. If a browser
// may have sent the credential by itself, a write from another origin stays anonymous.
func SetUser(req *framework.Request, u *User) {
	found := verdictOn(req, u, u != nil && credential.MayBeFromBrowser(req))
	identityKey.Set(req, identity{of: req, verdict: found, role: roleOf(req, found.user), given: u != nil})
	CurrentUser.Set(req, u)
}
