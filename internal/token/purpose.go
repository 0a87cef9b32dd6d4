package token

import (
	"errors"
	"slices"
	"strings"

	"github.com/golang-jwt/jwt/v5"
)

// checkPurpose refuses a token that is rightly signed, but not made to be a credential at this app.
func (v *Verifier) checkPurpose(t *jwt.Token) error {
	switch {
	case !v.isIssuerOf(t):
		return errOtherIssuer
	case !isCredential(t):
		return errors.New("the token is of another type than an access token")
	}
	audiences, err := v.audiencesOf(t)
	switch {
	case err != nil:
		return errors.New("the token's audience is not text")
	case len(audiences) == 0 && v.audience != "":
		return errors.New("the token lacks a required claim, aud")
	case len(audiences) > 0 && v.audience == "":
		return errNoAudience // RFC 7519, 4.1.3
	case len(audiences) > 0 && !slices.Contains(audiences, v.audience):
		return errOtherAudience
	}
	return nil
}

const errNoAudience = unknown("the token is for a named audience, and this app has set no Audience")

// google writes itself both with and without the scheme.
const google = "accounts.google.com"

func (v *Verifier) isIssuerOf(t *jwt.Token) bool {
	issuer, _ := t.Claims.GetIssuer()
	return v.issuer == "" || issuer == v.issuer ||
		strings.TrimPrefix(v.issuer, "https://") == google && strings.TrimPrefix(issuer, "https://") == google
}

// isCredential goes by the explicit types of RFC 8725, 3.11, of which only that of RFC 9068 is for access.
// A logout token of OpenID need not have a type, and is known by its event.
func isCredential(t *jwt.Token) bool {
	typ, _ := t.Header["typ"].(string)
	typ = strings.TrimPrefix(strings.ToLower(typ), "application/")
	claims, _ := t.Claims.(jwt.MapClaims)
	events, _ := claims["events"].(map[string]any)
	_, logout := events["http://schemas.openid.net/event/backchannel-logout"]
	return !logout && (typ == "at+jwt" || !strings.Contains(typ, "+"))
}

// audiencesOf lets client_id stand in for aud, as in the access tokens of Amazon Cognito. An app
// with a secret and no Audience signs its own tokens, in which that claim may mean anything.
func (v *Verifier) audiencesOf(t *jwt.Token) ([]string, error) {
	audiences, err := t.Claims.GetAudience()
	claims, _ := t.Claims.(jwt.MapClaims)
	if client, ok := claims["client_id"].(string); ok && claims["aud"] == nil && (v.audience != "" || hasPublicKey(t.Method)) {
		audiences = []string{client}
	}
	if len(audiences) == 1 && audiences[0] == "" {
		return nil, nil
	}
	return audiences, err
}
