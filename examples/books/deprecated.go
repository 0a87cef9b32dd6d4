package books

import (
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

// Create adds a book.
//
// Deprecated: The route calls [Books.Add].
func (b *Books) Create(req *framework.Request, in *Draft) (*Entry, error) {
	return b.Store.create(req.Context(), in)
}

// Check tells the caller who it is.
//
// Deprecated: The action calls [Auth.Identify].
func (a *Auth) Check(req *framework.Request) (*Account, error) {
	return a.Identify(req, &Caller{User: acl.UserOf(req)})
}
