package token

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/MicahParks/jwkset"
)

const (
	downloadTimeout = 5 * time.Second
	maxSetSize      = 1 << 20
	maxRedirects    = 5
)

// download returns the signing keys of a JSON Web Key Set, and fails if it has none.
func download(ctx context.Context, address, method string) ([]*key, error) {
	client := &http.Client{Timeout: downloadTimeout, CheckRedirect: checkRedirect}
	if shared, ok := http.DefaultTransport.(*http.Transport); ok {
		client.Transport = shared.Clone() // so that its connections end with this fetch
		defer client.CloseIdleConnections()
	}
	r, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	r.Header.Set("Accept", "application/jwk-set+json, application/json")
	resp, err := client.Do(r)
	if err != nil {
		return nil, errors.Unwrap(err) // a url.Error, whose own text has the query
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the answer has the status %d", resp.StatusCode)
	}

	var set struct{ Keys []json.RawMessage }
	if err := json.NewDecoder(io.LimitReader(resp.Body, maxSetSize)).Decode(&set); err != nil {
		return nil, fmt.Errorf("the answer is not a key set of at most 1 MiB: %w", err)
	}
	if len(set.Keys) == 0 {
		return nil, errors.New("the answer lists no keys; KeySetURL is the jwks_uri of the provider's configuration")
	}
	// RFC 7517 has the keys that cannot be used ignored, and the others kept.
	var keys []*key
	for _, raw := range set.Keys {
		k, unusable := parseKey(raw, method)
		if err = cmp.Or(err, unusable); unusable == nil {
			keys = append(keys, k)
		}
	}
	if keys == nil {
		return nil, fmt.Errorf("none of its keys can be used: %w", err)
	}
	return keys, nil
}

func checkRedirect(r *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects || via[0].URL.Scheme == "https" && r.URL.Scheme != "https" {
		return errors.New("it redirects too often, or away from HTTPS")
	}
	return nil
}

// parseKey reads public keys only: a secret that is published proves nothing.
func parseKey(raw json.RawMessage, method string) (*key, error) {
	var m jwkset.JWKMarshal
	if err := json.Unmarshal(raw, &m); err != nil {
		return nil, err
	}
	switch {
	case m.USE != "" && m.USE != jwkset.UseSig, m.KEYOPS != nil && !slices.Contains(m.KEYOPS, jwkset.KeyOpsVerify):
		return nil, fmt.Errorf("the key %q is not for signatures", m.KID)
	case m.ALG != "" && method != "" && canonical(string(m.ALG)) != canonical(method):
		return nil, fmt.Errorf("the key %q is for %s, and Method is %s", m.KID, m.ALG, method)
	}
	// Its certificates are left out. They add no trust, and Go refuses some that providers use.
	bare := jwkset.JWKMarshal{KTY: m.KTY, CRV: m.CRV, X: m.X, Y: m.Y, N: m.N, E: m.E}
	public, err := jwkset.NewJWKFromMarshal(bare, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{SkipAll: true})
	if err != nil {
		return nil, err
	}
	return newKey(m.KID, public.Key(), cmp.Or(string(m.ALG), method))
}

// redacted leaves out the parts of an address that may hold a secret.
func redacted(address string) string {
	u, _ := url.Parse(address)
	return u.Scheme + "://" + u.Host + u.EscapedPath()
}
