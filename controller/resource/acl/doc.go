// Package acl knows who calls, and decides who may run the actions of a resource
// API, on which rows and with which fields.
//
//	tokens := acl.NewJWT(acl.JWTOptions{Key: key})
//	rights := acl.New(api, acl.WithAuthenticator(tokens))
//	rights.Allow("reviews:list", acl.Public)
//	rights.Allow("*", acl.Role("admin"))
//	rights.Grant("reviews:update", acl.Role("member"), acl.Limits{
//		Filter: map[string]any{"userId": acl.UserID},
//		Write:  []string{"rating", "body"},
//	})
//
// Once an API has an ACL, what is not granted is denied: with 401 to an anonymous
// caller, and with 403 to a user.
//
// # Users and roles
//
// An [Authenticator] finds the [User] of a request; [JWT] and [StaticToken] are
// two, and package session has one for cookies. [Require] and [Optional] guard a
// controller with the same ones. In an action, a user acts in one role at a time:
// the one that the header X-Role names, or else its first.
//
// # Scopes
//
// The [Limits] of a caller's grants become a [Scope]. The actions of a collection
// keep to it, your own too. One on other data reads it with [ScopeOf], and asks
// about other actions with [Can].
package acl
