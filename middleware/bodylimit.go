package middleware

import (
	"fmt"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/gibson/gibson/framework"
)

// BodyLimit replaces the app's body and multipart limits with n bytes for the
// inner layers, whether that is more or less. A larger body is a 413, also when
// it is chunked. Of several limits the innermost holds.
//
// By name it takes the size, "body-limit(64KiB)", and n may then be 0. The units
// are B, KB, MB and GB, by 1,000, and KiB, MiB and GiB, by 1,024.
func BodyLimit(n int64) framework.Middleware {
	s := &stock{
		info: framework.Info{Name: "body-limit", Outermost: true, Responses: map[int]string{
			http.StatusRequestEntityTooLarge: fmt.Sprintf("The body is larger than %d bytes", n),
		}},
		resolve: func(req *framework.Request, next framework.Next) framework.Response {
			req.SetBodyLimit(n)
			return next()
		},
		withArgs: func(args []string) (framework.Middleware, error) {
			named, ok := bodyLimitSize(args[0])
			if !ok || len(args) > 1 {
				return nil, stockArgsError(args, "one whole size, such as 512B, 64KiB, 10MB or 1GiB")
			}
			return BodyLimit(named), nil
		},
	}
	if n <= 0 {
		s.mistake = fmt.Errorf("the limit is %d bytes; give 1 or more, as in BodyLimit(1 << 20) or body-limit(1MiB)", n)
	}
	return s
}

func bodyLimitSize(s string) (int64, bool) {
	suffix := strings.TrimLeft(s, "0123456789")
	n, err := strconv.ParseInt(strings.TrimSuffix(s, suffix), 10, 64)
	unit, known := map[string]int64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
	}[strings.ToLower(strings.TrimSpace(suffix))]
	return n * unit, err == nil && known && n <= math.MaxInt64/unit
}
