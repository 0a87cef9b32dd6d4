package apps

import (
	"net/http"

	"github.com/gibson/gibson/bench/work"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

type resourceBooks struct {
	resource.Base `name:"books"`

	_ resource.Do `name:"get" handler:"Get"`

	books gibsonBooks
}

type resourceGetInput struct {
	ID int `path:"resourceKey"`
}

func (r *resourceBooks) Get(req *framework.Request, in *resourceGetInput) (*work.Book, error) {
	return r.books.Show(req, &gibsonShowInput{in.ID})
}

// GibsonWithResource is Gibson's service with GET /api/books/:id added as a resource action.
func GibsonWithResource(store *work.Store, guarded bool) (http.Handler, error) {
	app, api := Gibson(store), resource.New(resource.Options{})
	resource.Register(api, &resourceBooks{books: gibsonBooks{Store: store}})
	if guarded {
		acl.New(api).Allow("books:get", acl.Public)
	}
	api.Mount(app)
	return app.Build()
}
