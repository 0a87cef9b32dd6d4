package adapt

import (
	"log/slog"
	"net/http"
	"reflect"
	"regexp"
	"runtime"
	"strings"

	"github.com/gibson/gibson/framework"
)

// setPathValues gives the route's parameters to r.PathValue.
func setPathValues(req *framework.Request, r *http.Request) {
	cloned := false
	for _, name := range req.PathNames() {
		value := req.Path(name)
		if r.PathValue(name) == value {
			continue
		}
		if !cloned { // a plain copy shares its path values
			header, trailer := r.Header, r.Trailer
			r.Header = nil
			*r, cloned = *r.Clone(r.Context()), true
			r.Header, r.Trailer = header, trailer
		}
		r.SetPathValue(name, value)
	}
}

// removeUploads does for a copy of the request what net/http does for the
// original only: it removes the temporary files of ParseMultipartForm.
func removeUploads(req *framework.Request, r *http.Request) {
	if form := r.MultipartForm; form != nil {
		req.OnFinish(func(framework.Outcome) { _ = form.RemoveAll() })
	}
}

// sameCode reports whether inner is a Handler from the same function literal as h.
func sameCode(inner any, h framework.Handler) bool {
	other, ok := inner.(framework.Handler)
	return ok && reflect.ValueOf(other).Pointer() == reflect.ValueOf(h).Pointer()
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
