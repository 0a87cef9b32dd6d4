package oidc

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/credential"
)

const (
	timeout       = 10 * time.Second
	maxAnswerSize = 1 << 20
)

// provider is the app's side of the exchange with an OpenID provider.
type provider struct {
	issuer     string
	config     oauth2.Config // with no endpoint
	userInfo   bool          // someone reads the claims
	client     *http.Client
	discovered atomic.Pointer[oidc.Provider] // nil until the provider has answered
}

func newProvider(o Options) *provider {
	scopes := []string{oidc.ScopeProfile, oidc.ScopeEmail}
	if o.Scopes != nil {
		scopes = slices.Clone(o.Scopes)
	}
	if !slices.Contains(scopes, oidc.ScopeOpenID) {
		scopes = slices.Insert(scopes, 0, oidc.ScopeOpenID)
	}
	return &provider{
		issuer: o.Issuer, userInfo: o.User != nil, client: &http.Client{Timeout: timeout, Transport: transport{}},
		config: oauth2.Config{ClientID: o.ClientID, ClientSecret: o.ClientSecret, RedirectURL: o.RedirectURL, Scopes: scopes},
	}
}

// transport bounds an answer, and makes a failing provider the same error as one that cannot be reached.
type transport struct{}

func (transport) RoundTrip(r *http.Request) (*http.Response, error) {
	resp, err := http.DefaultTransport.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode >= http.StatusInternalServerError || resp.StatusCode == http.StatusTooManyRequests {
		resp.Body.Close()
		return nil, fmt.Errorf("the answer has the status %d", resp.StatusCode)
	}
	resp.Body = http.MaxBytesReader(nil, resp.Body, maxAnswerSize)
	return resp, nil
}

// failure is the answer for an error from asking the provider. Only the log gets the cause.
func failure(cause error) error {
	if _, unreachable := errors.AsType[*url.Error](cause); unreachable {
		return outage(cause)
	}
	return because(cause, http.StatusBadGateway, "the sign-in provider gave an answer that this app cannot use")
}

func outage(cause error) error {
	err := because(cause, http.StatusServiceUnavailable, "the sign-in provider is not available; try again shortly")
	return credential.AsError(framework.Error(err).WithHeader("Retry-After", "5"))
}

func because(cause error, status int, detail string) error {
	return fmt.Errorf("%w: %s", &framework.Problem{Status: status, Detail: detail}, cause.Error())
}

// discover takes no lock, so that requests do not queue behind a provider that is down.
func (p *provider) discover(ctx context.Context) (*oidc.Provider, oauth2.Config, error) {
	if p.discovered.Load() == nil {
		found, err := oidc.NewProvider(oidc.ClientContext(ctx, p.client), p.issuer)
		if err != nil {
			return nil, p.config, failure(err)
		}
		p.discovered.CompareAndSwap(nil, found)
	}
	found, config := p.discovered.Load(), p.config
	config.Endpoint = found.Endpoint()
	return found, config, nil
}

func (p *provider) loginURL(ctx context.Context, a attempt) (string, error) {
	_, config, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	return config.AuthCodeURL(a.state(), oidc.Nonce(a.nonce()), oauth2.S256ChallengeOption(a.verifier)), nil
}

// redeem returns what the provider says of the user that it gave the code to.
func (p *provider) redeem(ctx context.Context, code string, a attempt) (map[string]any, error) {
	found, config, err := p.discover(ctx)
	if err != nil {
		return nil, err
	}
	ctx = oidc.ClientContext(ctx, p.client)
	tokens, err := exchange(ctx, config, code, a)
	if err != nil {
		return nil, err
	}
	id, err := p.verify(ctx, found, tokens, a)
	if err != nil {
		return nil, err
	}
	claims := map[string]any{}
	if p.userInfo && found.UserInfoEndpoint() != "" { // where a provider may keep all but sub
		switch info, err := found.UserInfo(ctx, oauth2.StaticTokenSource(tokens)); {
		case errors.As(err, new(*url.Error)):
			return nil, outage(err)
		case err != nil: // as for an access token that is meant for some API
			framework.Logger(ctx).WarnContext(ctx, "the sign-in provider gave no UserInfo", "error", err)
		case info.Subject != id.Subject:
			return nil, failure(errors.New("its UserInfo is of another user than its ID token"))
		default:
			addClaims(claims, info.Claims)
		}
	}
	addClaims(claims, id.Claims)
	return claims, nil
}

// exchange tries the second way to send the secret only if the first is refused. Package oauth2 would
// also try it after a wrong code, and then blame the secret.
func exchange(ctx context.Context, config oauth2.Config, code string, a attempt) (tokens *oauth2.Token, err error) {
	styles := []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams}
	if config.ClientSecret == "" {
		styles = styles[1:]
	}
	for _, style := range styles {
		config.Endpoint.AuthStyle = style
		if tokens, err = config.Exchange(ctx, code, oauth2.VerifierOption(a.verifier)); err == nil {
			return tokens, nil
		}
		refusal, refused := errors.AsType[*oauth2.RetrieveError](err)
		if !refused {
			break
		}
		if refusal.ErrorCode == "invalid_grant" {
			return nil, framework.Errorf(http.StatusBadRequest, "the code is wrong, has expired or has been used; sign in again")
		}
	}
	return nil, failure(err)
}

func (p *provider) verify(ctx context.Context, found *oidc.Provider, tokens *oauth2.Token, a attempt) (*oidc.IDToken, error) {
	raw, _ := tokens.Extra("id_token").(string)
	id, err := found.Verifier(&oidc.Config{ClientID: p.config.ClientID}).Verify(ctx, raw)
	if err != nil && strings.Contains(err.Error(), "fetching keys") { // the package keeps only the text of the cause
		return nil, outage(err)
	}
	if err == nil {
		err = p.checkPurpose(id, a)
	}
	if err != nil {
		framework.Logger(ctx).WarnContext(ctx, "the sign-in provider's ID token is refused", "error", err)
		return nil, framework.Errorf(http.StatusBadRequest, "the provider's ID token is not valid for this sign-in; sign in again")
	}
	return id, nil
}

// checkPurpose has the steps of OpenID Connect Core, 3.1.3.7, that the package leaves to its caller.
func (p *provider) checkPurpose(id *oidc.IDToken, a attempt) error {
	var claims struct{ Azp string }
	switch err := id.Claims(&claims); {
	case err != nil:
		return err
	case id.Nonce != a.nonce():
		return errors.New("its nonce is that of another sign-in")
	case claims.Azp != "" && claims.Azp != p.config.ClientID:
		return errors.New("it was issued to another client")
	case id.Subject == "":
		return errors.New("it names no user")
	}
	return nil
}

// addClaims keeps numbers exact. Neither step can fail, as the package has read these claims as an object.
func addClaims(claims map[string]any, read func(any) error) {
	var raw json.RawMessage
	_ = read(&raw)
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	_ = decoder.Decode(&claims)
}
