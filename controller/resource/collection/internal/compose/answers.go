package compose

import (
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// listed returns one answer for those of a list's records. Its headers are those that middleware gave the last.
func listed(status int, answers []framework.Response) framework.Response {
	resp := framework.OK(nil)
	if len(answers) > 0 {
		resp = answers[len(answers)-1].WithoutHeader("Location").WithoutHeader("Etag")
	}
	bodies := func() any {
		all := make([]any, len(answers))
		for i, answer := range answers {
			all[i] = answer.Body()
		}
		return all
	}
	size := len(engine.Envelope + "[]}")
	for _, answer := range answers {
		body := answer.LazyBody()
		if body == nil {
			return resp.WithStatus(status).WithBody(bodies())
		}
		size += len(body.JSON()) + len(",")
	}
	whole := append(make([]byte, 0, size), engine.Envelope+"["...)
	for i, answer := range answers {
		if i > 0 {
			whole = append(whole, ',')
		}
		whole = append(whole, answer.LazyBody().JSON()...)
	}
	return resp.WithStatus(status).WithLazyBody(&engine.Answer{Whole: append(whole, "]}"...), Make: bodies})
}
