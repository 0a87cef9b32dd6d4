package apps

import (
	"errors"
	"net/http"
	"reflect"

	"github.com/go-playground/validator/v10"
)

// bookInput and searchInput serve the frameworks that validate with go-playground/validator's own tag.
type bookInput struct {
	Title  string `json:"title"  validate:"required,max=300"`
	Author string `json:"author" validate:"required,max=100"`
	Year   int    `json:"year"   validate:"min=-3000,max=2100"`
	ISBN   string `json:"isbn"   validate:"max=17"`
}

type searchInput struct {
	Q       string `json:"q"       query:"q"       url:"q"       validate:"max=100"`
	Page    int    `json:"page"    query:"page"    url:"page"    validate:"min=1"`
	PerPage int    `json:"perPage" query:"perPage" url:"perPage" validate:"min=1,max=100"`
}

// problem is the error answer where a framework has none of its own.
type problem struct {
	Title  string       `json:"title"`
	Status int          `json:"status"`
	Errors []fieldError `json:"errors"`
}

type fieldError struct {
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
}

func refusal(status int) (int, *problem) {
	return status, &problem{Title: http.StatusText(status), Status: status}
}

// badInput lists the invalid fields. Its messages are joined, not translated, which is the cheapest way.
func badInput(err error) (int, *problem) {
	failures, ok := errors.AsType[validator.ValidationErrors](err)
	if !ok {
		return refusal(http.StatusBadRequest)
	}
	status, p := refusal(http.StatusUnprocessableEntity)
	for _, f := range failures {
		p.Errors = append(p.Errors, fieldError{Field: f.Field(), Message: f.Field() + " fails the rule " + f.Tag()})
	}
	return status, p
}

func wireName(f reflect.StructField) string { return f.Tag.Get("json") }

func newValidator() *validator.Validate {
	v := validator.New()
	v.RegisterTagNameFunc(wireName)
	return v
}
