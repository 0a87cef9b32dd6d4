package framework

import (
	"cmp"
	"net/http"
)

// Reply is a typed answer with a status or headers of its own. A controller's
// or a resource's method returns it, and OpenAPI describes T:
//
//	func (b *Books) Create(req *framework.Request, in *Book) (framework.Reply[*Book], error) {
//		return framework.Reply[*Book]{Body: in, Header: http.Header{"Location": {"/books/" + in.ID}}}, nil
//	}
type Reply[T any] struct {
	Body   T
	Status int // 0 for the status tag
	Header http.Header
}

// Response answers with Body as JSON. status stands in for a Status of 0.
func (r Reply[T]) Response(status int) Response {
	status = cmp.Or(r.Status, status)
	resp := JSON(status, r.Body)
	if resp.Status() != status {
		return resp // the 500 for a status that cannot be sent
	}
	for name, values := range r.Header {
		for i, value := range values {
			// Adding keeps the cookies that a host engine has set.
			if i == 0 && http.CanonicalHeaderKey(name) != "Set-Cookie" {
				resp = resp.WithHeader(name, value)
			} else {
				resp = resp.AddHeader(name, value)
			}
		}
	}
	return resp
}
