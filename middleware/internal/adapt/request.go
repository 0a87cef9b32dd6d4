package adapt

import (
	"context"
	"log/slog"
	"net/http"
	"reflect"
	"regexp"
	"runtime"
	"strings"

	"github.com/gibson/gibson/framework"
)

// lend returns a copy of the request for foreign code.
func lend(ctx context.Context, req *framework.Request) *http.Request {
	r := req.HTTP().WithContext(ctx)
	cloned := false
	for _, name := range req.PathNames() {
		value := req.Path(name)
		if r.PathValue(name) == value {
			continue
		}
		if !cloned { // a plain copy shares its path values
			shared := r
			r, cloned = r.Clone(ctx), true
			r.Header, r.Trailer = shared.Header, shared.Trailer
		}
		r.SetPathValue(name, value)
	}
	return r
}

// removeUploads does for a copy of the request what net/http does for the
// original only: it removes the temporary files of ParseMultipartForm.
func removeUploads(req *framework.Request, r *http.Request) {
	if form := r.MultipartForm; form != nil {
		req.OnFinish(func(framework.Outcome) { _ = form.RemoveAll() })
	}
}

var literalSuffix = regexp.MustCompile(`(\.(func)?\d+)+$|-fm$`)

// funcName gives a short name for routes and logs, such as cors.New.
func funcName(f any) string {
	fn := runtime.FuncForPC(reflect.ValueOf(f).Pointer())
	if fn == nil {
		return "nil"
	}
	name := literalSuffix.ReplaceAllString(fn.Name(), "")
	return strings.NewReplacer("(*", "", ")", "").Replace(name[strings.LastIndexByte(name, '/')+1:])
}

// logAt names the route by its pattern, as the framework does.
func logAt(req *framework.Request, level slog.Level, msg string, attrs ...any) {
	req.Logger().Log(req.Context(), level, msg, append([]any{"method", req.Method(), "route", req.Pattern()}, attrs...)...)
}
