package resource

import (
	"fmt"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/brackets"
	"github.com/gibson/gibson/internal/urlquery"
	"github.com/gibson/gibson/internal/wire"
)

// bodyKind is what a request's body was sent as.
type bodyKind uint8

const (
	noBody bodyKind = iota
	jsonBody
	formBody
	otherBody
)

// readValues returns the body as values, or nil if it gives none. Where the action has a typed input, they are what
// that would be filled with, so that a guard sees it under the declared names.
func readValues(req *framework.Request, limits framework.Limits) (any, bodyKind, error) {
	action := &callOf(req).action.Action
	input := action.Doc.Input
	values, kind, err := readBody(req, limits)
	if kind == otherBody && !action.Stock && (input == nil || binding.TakesForm(input)) && binding.IsMultipart(req.Headers()) {
		// A body that is too large here may be let in by a later layer, to be streamed.
		if body, tooLarge := req.Body(); tooLarge == nil {
			values, err = readMultipart(req, body, input, limits)
			kind = formBody
		}
	}
	if err == nil && input != nil {
		o := wire.Options{Depth: limits.JSONDepth, Memory: binding.MemoryFor(limits.Body)}
		err = problemOf(binding.Declare(input, values, kind == formBody, o))
	}
	if err != nil {
		return nil, kind, err
	}
	if !action.Stock {
		noteSent(req, values)
	}
	return values, kind, nil
}

func readMultipart(req *framework.Request, body []byte, input reflect.Type, limits framework.Limits) (any, error) {
	pairs, failure := binding.MultipartFields(input, req.Headers(), body, limits.Params)
	if len(pairs) == 0 {
		return nil, problemOf(failure)
	}
	return nest(pairs, limits)
}

// refuseUnseen is for a multipart form that was too large to give its fields to the middleware that asked for them.
func refuseUnseen(req *framework.Request, input reflect.Type, limits framework.Limits) error {
	body, err := req.Body()
	if err != nil {
		return err
	}
	fields, err := readMultipart(req, body, input, limits)
	if fields == nil {
		return err
	}
	return framework.Errorf(http.StatusRequestEntityTooLarge,
		"a form with fields beside its files may have %d bytes at most; send the files by themselves", limits.Multipart)
}

func problemOf(failure *binding.Error) error {
	if failure == nil {
		return nil
	}
	problem := &framework.Problem{Status: failure.Status, Detail: failure.Detail}
	for _, f := range failure.Fields {
		problem.Errors = append(problem.Errors, framework.FieldError{Field: f.Field, Message: f.Message})
	}
	return problem
}

func readBody(req *framework.Request, limits framework.Limits) (any, bodyKind, error) {
	if isRead(req.Method()) {
		return nil, noBody, nil
	}
	if req.Header("Content-Type") == "" {
		data, err := req.Body()
		if len(data) == 0 {
			return nil, noBody, err
		}
		return nil, otherBody, nil
	}
	v, err := req.BodyValue()
	switch v := v.(type) {
	case nil:
		if err == nil && hasOtherBody(req) {
			return nil, otherBody, nil
		}
		return nil, noBody, err
	case url.Values:
		values, err := nestForm(v, limits)
		return values, formBody, err
	}
	if isEmptyObject(v) {
		v = nil
	}
	return v, jsonBody, err
}

func isRead(method string) bool { return method == http.MethodGet || method == http.MethodHead }

// hasOtherBody leaves the body unread, so that an action may still stream it.
func hasOtherBody(req *framework.Request) bool {
	declared := req.Header("Content-Type")
	if declared == binding.MediaJSON || req.HTTP().ContentLength == 0 {
		return false
	}
	media, _, err := mime.ParseMediaType(declared)
	return err != nil || media != binding.MediaJSON && media != binding.MediaForm && !strings.HasSuffix(media, "+json")
}

func nestForm(form url.Values, limits framework.Limits) (any, error) {
	var pairs []urlquery.Pair
	for _, key := range slices.Sorted(maps.Keys(form)) {
		for _, value := range form[key] {
			pairs = append(pairs, urlquery.Pair{Key: key, Value: value})
		}
	}
	return nest(pairs, limits)
}

func nest(pairs []urlquery.Pair, limits framework.Limits) (any, error) {
	values, failure := brackets.Nest(pairs, limits.JSONDepth)
	if failure != nil {
		return nil, badParam(failure.Name, failure.Reason)
	}
	return values, nil
}

// refuseOtherBody guards a stock action, which would take such a body for none.
func refuseOtherBody(req *framework.Request) (framework.Response, bool) {
	if c := callOf(req); c == nil || c.body != otherBody {
		return framework.Response{}, false
	}
	return framework.Error(unsupportedBody(req)), true
}

func unsupportedBody(req *framework.Request) error {
	kind := "with no type"
	if declared := req.Header("Content-Type"); declared != "" {
		kind = fmt.Sprintf("of type %.80q", declared)
	}
	return framework.Errorf(http.StatusUnsupportedMediaType,
		"a body %s is not supported; set the header Content-Type: %s or %s", kind, binding.MediaJSON, binding.MediaForm)
}
