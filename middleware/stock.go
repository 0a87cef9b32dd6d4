package middleware

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/gibson/gibson/framework"
)

// stock is a stock middleware with its options applied.
type stock struct {
	info framework.Info
	// mistake is what is wrong with the options. It waits for Prepare, since
	// the arguments of a name may yet supply what is missing.
	mistake error
	resolve framework.MiddlewareFunc
	// prepare is its further work in Build, if it has any and no mistake.
	prepare func(*framework.Builder)
	// withArgs makes the middleware for one or more arguments.
	withArgs func(args []string) (framework.Middleware, error)
}

func (s *stock) Describe() framework.Info { return s.info }

func (s *stock) Configure(args ...string) (framework.Middleware, error) {
	if len(args) == 0 {
		return s, nil
	}
	return s.withArgs(args)
}

func (s *stock) Prepare(b *framework.Builder) (framework.Middleware, error) {
	if s.prepare != nil && s.mistake == nil {
		s.prepare(b)
	}
	return s, s.mistake
}

func (s *stock) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if s.mistake != nil { // called by hand, so Build never saw it
		return framework.Error(fmt.Errorf("middleware %q: %w", s.info.Name, s.mistake))
	}
	return s.resolve(req, next)
}

// stockArgsError refuses arguments that are not the one thing that is wanted.
func stockArgsError(args []string, want string) error {
	return fmt.Errorf("cannot use %q; give %s", strings.Join(args, ", "), want)
}

// stockOptions applies the options that are not nil to settings.
func stockOptions[S any, O ~func(*S)](settings S, opts []O) S {
	for _, apply := range opts {
		if apply != nil {
			apply(&settings)
		}
	}
	return settings
}

// retryLater refuses a request, and says in Retry-After when to send it again.
func retryLater(status int, why string, wait time.Duration) framework.Response {
	seconds := strconv.FormatInt(int64((wait-1)/time.Second)+1, 10)
	// Not through Error, which would log every 503 of an outage that is logged once.
	return framework.BadRequest(why+"; try again in "+seconds+" s").WithStatus(status).WithHeader("Retry-After", seconds)
}
