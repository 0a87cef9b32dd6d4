// Package oidc signs users in at an OpenID provider, such as Keycloak, Google or
// Auth0, and keeps them signed in with a [session.Store].
//
// A link to /auth/login?return=/orders takes the browser to the provider, which
// sends it on to /auth/callback. That begins the session, and returns to /orders.
// The flow is the authorization code's, with PKCE, state and nonce.
package oidc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/acl/session"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

const (
	where        = "oidc.Serve"
	loginPath    = "/auth/login"
	callbackPath = "/auth/callback"
)

// Options configures [Serve].
type Options struct {
	// Issuer is the provider's URL, as its /.well-known/openid-configuration gives it.
	// ClientID, ClientSecret and RedirectURL are as the app is registered there. A
	// public client has no secret, and RedirectURL ends in /auth/callback.
	Issuer, ClientID, ClientSecret, RedirectURL string
	// Scopes are asked for besides openid. By default they are profile and email.
	Scopes []string
	// Sessions keeps the user signed in.
	Sessions *session.Store
	// User says who has signed in, or refuses by returning nil. It gets the claims of the
	// ID token and of the provider's UserInfo, whose numbers are json.Number. Without it
	// anyone with an account at the provider is a user, whose ID is the claim sub.
	User func(ctx context.Context, claims map[string]any) (*acl.User, error)
}

// Serve adds GET /auth/login and GET /auth/callback to the app. Call it at any time before
// Build. The provider is first asked when someone signs in, so the app starts without it.
// The app's middleware runs around both routes, but for acl.Require and acl.Optional.
func Serve(app *framework.App, opts Options) { app.Install(&flow{opts, newProvider(opts)}) }

type flow struct {
	Options
	provider *provider
}

func (f *flow) Install(b *framework.Builder) {
	b.Report(where, f.check(b))
	add := func(path, name string, h func(*framework.Request) (framework.Response, error)) {
		b.Add(framework.Endpoint{
			Method: http.MethodGet, Path: path, Name: name, Action: credential.SignInAction, Where: where,
			Doc: framework.Doc{Group: "oidc", Hidden: true},
			Handler: func(req *framework.Request) framework.Response {
				resp, err := h(req)
				if err != nil {
					resp = credential.AsResponse(err)
				}
				return resp.WithHeader("Cache-Control", "no-store")
			},
		})
	}
	add(loginPath, "oidc.Login", f.login)
	add(callbackPath, "oidc.Callback", f.callback)
}

func (o *Options) check(b *framework.Builder) error {
	var mistakes []error
	if parseURL(o.Issuer) == nil || strings.Contains(o.Issuer, "/.well-known/") {
		mistakes = append(mistakes, fmt.Errorf("the Issuer %q is not a provider's URL; give one such as https://accounts.google.com", o.Issuer))
	}
	if o.ClientID == "" {
		mistakes = append(mistakes, errors.New("there is no ClientID; give the one that the provider has for this app"))
	}
	if u := parseURL(o.RedirectURL); u == nil || !strings.HasSuffix(u.Path, callbackPath) {
		mistakes = append(mistakes, fmt.Errorf("the RedirectURL %q is not this app's callback; give one such as https://shop.example%s", o.RedirectURL, callbackPath))
	}
	if o.Sessions == nil {
		return errors.Join(append(mistakes, errors.New("the option Sessions is nil; give what session.New returned"))...)
	}
	return errors.Join(append(mistakes, o.Sessions.Check(b))...)
}

// parseURL returns nil for anything but a whole URL of HTTP or HTTPS.
func parseURL(address string) *url.URL {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || u.Fragment != "" {
		return nil
	}
	return u
}

func (f *flow) login(req *framework.Request) (framework.Response, error) {
	a, err := newAttempt(cmp.Or(req.Query("return"), "/"))
	if err != nil {
		return framework.Response{}, err
	}
	address, err := f.provider.loginURL(req.Context(), a)
	if err != nil {
		return framework.Response{}, err
	}
	resp := framework.Redirect(http.StatusFound, address).WithCookie(a.cookie(req))
	for _, old := range abandoned(req) {
		resp = resp.WithCookie(old)
	}
	return resp, nil
}

func (f *flow) callback(req *framework.Request) (framework.Response, error) {
	a, err := attemptOf(req)
	if err != nil {
		return framework.Response{}, err
	}
	cookie, err := f.signIn(req, a)
	if err != nil {
		return credential.AsResponse(err).WithCookie(a.removal(req)), nil
	}
	return framework.Redirect(http.StatusFound, a.back).WithCookie(cookie).WithCookie(a.removal(req)), nil
}

func (f *flow) signIn(req *framework.Request, a attempt) (*http.Cookie, error) {
	switch issuer, refusal := req.Query("iss"), req.Query("error"); {
	case issuer != "" && issuer != f.Issuer: // RFC 9207
		return nil, framework.Errorf(http.StatusBadRequest, "the answer comes from another provider")
	case refusal == "server_error" || refusal == "temporarily_unavailable":
		return nil, outage(errors.New(refusal))
	case refusal != "":
		return nil, framework.Errorf(http.StatusForbidden, "the provider has not signed you in: %.64q", refusal)
	case req.Query("code") == "":
		return nil, framework.Errorf(http.StatusBadRequest, "the provider's answer has no code; sign in again")
	}
	claims, err := f.provider.redeem(req.Context(), req.Query("code"), a)
	if err != nil {
		return nil, err
	}
	user, err := f.userOf(req.Context(), claims)
	if err != nil {
		return nil, fmt.Errorf("finding the user who has signed in: %w", err)
	}
	if user == nil {
		return nil, framework.Errorf(http.StatusForbidden, "this account may not use this app")
	}
	return f.Sessions.Begin(req, *user)
}

func (f *flow) userOf(ctx context.Context, claims map[string]any) (*acl.User, error) {
	if f.User != nil {
		return f.User(ctx, claims)
	}
	subject, _ := claims["sub"].(string)
	return &acl.User{ID: subject}, nil
}
