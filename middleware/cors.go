package middleware

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rs/cors"
	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/framework"
)

// CORSOptions configures [CORS].
type CORSOptions struct {
	// Origins may read the answers: "https://app.example", all subdomains as
	// "https://*.app.example", all ports as "http://localhost:*", or "*" for any.
	Origins []string
	// AllowOrigin is asked about an origin that is not in Origins.
	AllowOrigin func(origin string) bool
	// Methods may be used; by default GET, HEAD, POST, PUT, PATCH and DELETE.
	Methods []string
	// Headers may be sent; by default any.
	Headers []string
	// ExposeHeaders may be read by scripts, besides those that always may.
	ExposeHeaders []string
	// Credentials lets those origins read and write as the user whose cookie the
	// browser sends. It cannot go with the origin "*".
	Credentials bool
	// MaxAge is how long a browser may keep a preflight's answer; 0 leaves it
	// to the browser.
	MaxAge time.Duration
}

// CORS lets pages of other origins call the app. It answers a preflight itself,
// so that one needs no token, and adds its headers to every other answer, errors
// included. Give it to App.Use: a preflight never reaches a route's middleware.
//
// By name it takes origins in place of those in opts: "cors(https://app.example)".
func CORS(opts CORSOptions) framework.Middleware {
	policy := newCORSPolicy(opts)
	return &trusting{trusts: policy.trusts, stock: &stock{
		info:    framework.Info{Name: "cors", Outermost: true},
		mistake: opts.check(),
		resolve: policy.resolve,
		withArgs: func(args []string) (framework.Middleware, error) {
			named := opts
			named.Origins, named.AllowOrigin = args, nil
			return CORS(named), nil
		},
	}}
}

func (o CORSOptions) check() error {
	var mistakes []error
	if len(o.Origins) == 0 && o.AllowOrigin == nil {
		mistakes = append(mistakes, errors.New(`no origin is allowed; list them in Origins, or give "*" for any`))
	}
	for _, origin := range o.Origins {
		mistakes = append(mistakes, o.checkOrigin(origin))
	}
	for _, name := range slices.Concat(o.Methods, o.Headers, o.ExposeHeaders) {
		if !httpguts.ValidHeaderFieldName(name) {
			mistakes = append(mistakes, fmt.Errorf("%q is not the name of a method or header; give each name as a string of its own", name))
		}
	}
	if slices.Contains(o.Methods, "*") || o.Credentials && slices.Contains(o.ExposeHeaders, "*") {
		mistakes = append(mistakes, errors.New(`"*" does not work in Methods, nor in ExposeHeaders with Credentials; list the names`))
	}
	if o.MaxAge != 0 && o.MaxAge < time.Second {
		mistakes = append(mistakes, fmt.Errorf("MaxAge is %s; give a second or more, such as 10 * time.Minute", o.MaxAge))
	}
	return errors.Join(mistakes...)
}

func (o CORSOptions) checkOrigin(origin string) error {
	if origin == "*" && o.Credentials {
		return errors.New(`the origin "*" with credentials would let any site act as the user; list explicit origins`)
	}
	if origin == "*" {
		return nil
	}
	if !strings.Contains(origin, "*") {
		return originMistake(origin)
	}
	sample, anyPort := strings.CutSuffix(origin, ":*")
	if !anyPort {
		sample = strings.Replace(origin, "://*.", "://", 1)
	}
	wholeTLD := !anyPort && !strings.Contains(sample, ".") && !strings.Contains(sample, "://localhost")
	if wholeTLD || originMistake(sample) != nil {
		return fmt.Errorf("%q is not a pattern of origins; write https://*.app.example for subdomains, or http://localhost:* for ports", origin)
	}
	return nil
}

type corsPolicy struct {
	rules                  *cors.Cors
	listed                 []string
	anyOrigin, credentials bool
	expose                 string
}

func newCORSPolicy(o CORSOptions) *corsPolicy {
	p := &corsPolicy{
		listed:      slices.Clone(o.Origins),
		anyOrigin:   slices.Contains(o.Origins, "*"),
		credentials: o.Credentials,
		expose:      strings.Join(o.ExposeHeaders, ", "),
	}
	rules := cors.Options{
		AllowedOrigins:   o.Origins,
		AllowedMethods:   []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"},
		AllowedHeaders:   o.Headers,
		AllowCredentials: o.Credentials,
		MaxAge:           int(o.MaxAge / time.Second),
	}
	if len(o.Methods) > 0 {
		rules.AllowedMethods = strings.Fields(strings.ToUpper(strings.Join(o.Methods, " ")))
	}
	if len(o.Headers) == 0 {
		rules.AllowedHeaders = []string{"*"}
	}
	if o.AllowOrigin != nil && !p.anyOrigin {
		// rs/cors ignores its list once it has a function, and reads an empty list as "*".
		listed := cors.New(rules)
		rules.AllowOriginVaryRequestFunc = func(r *http.Request, origin string) (bool, []string) {
			return len(o.Origins) > 0 && listed.OriginAllowed(r) || origin != "" && o.AllowOrigin(origin), nil
		}
	}
	p.rules = cors.New(rules)
	return p
}

// allows spares an origin that is listed by name the request that rs/cors needs.
func (p *corsPolicy) allows(origin string) bool {
	return p.anyOrigin || slices.Contains(p.listed, origin) || p.rules.OriginAllowed(&http.Request{Header: http.Header{"Origin": {origin}}})
}

func (p *corsPolicy) trusts(origin string) bool { return p.credentials && p.allows(origin) }

func (p *corsPolicy) resolve(req *framework.Request, next framework.Next) framework.Response {
	origin := req.Header("Origin")
	if origin != "" && req.Method() == http.MethodOptions && req.Header("Access-Control-Request-Method") != "" {
		return p.preflight(req)
	}
	resp := varyBy(next(), "Origin")
	if origin == "" || !p.allows(origin) {
		return resp
	}
	if p.expose != "" {
		resp = resp.AddHeader("Access-Control-Expose-Headers", p.expose)
	}
	switch {
	case p.anyOrigin:
		origin, resp = "*", resp.WithoutHeader("Access-Control-Allow-Credentials")
	case p.credentials:
		resp = resp.WithHeader("Access-Control-Allow-Credentials", "true")
	}
	return resp.WithHeader("Access-Control-Allow-Origin", origin)
}

func (p *corsPolicy) preflight(req *framework.Request) framework.Response {
	asked := &http.Request{Method: http.MethodOptions, Header: http.Header{
		"Origin":                        {req.Header("Origin")},
		"Access-Control-Request-Method": {req.Header("Access-Control-Request-Method")},
	}}
	// rs/cors takes the names only as browsers send them: sorted, in lower case.
	list := strings.ToLower(strings.Join(headerLines(req, "Access-Control-Request-Headers"), ","))
	if names := strings.FieldsFunc(list, func(c rune) bool { return c == ',' || c == ' ' || c == '\t' }); len(names) > 0 {
		slices.Sort(names)
		asked.Header.Set("Access-Control-Request-Headers", strings.Join(slices.Compact(names), ","))
	}
	answer := corsHeaders{}
	p.rules.HandlerFunc(answer, asked)

	resp := framework.NoContent()
	for name, values := range answer {
		for _, value := range values {
			resp = resp.AddHeader(name, value)
		}
	}
	return resp
}

// corsHeaders is a writer that keeps the headers only.
type corsHeaders http.Header

func (h corsHeaders) Header() http.Header          { return http.Header(h) }
func (corsHeaders) WriteHeader(int)                {}
func (corsHeaders) Write(data []byte) (int, error) { return len(data), nil }
