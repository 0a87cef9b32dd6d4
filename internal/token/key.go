package token

import (
	"bytes"
	"cmp"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/golang-jwt/jwt/v5"
)

const minRSABits = 2048

// key is a verifying key with the one method that it is used for.
type key struct {
	id     string
	value  any
	method string
}

func (v *Verifier) setKeys(opts Options) (err error) {
	if opts.KeySetURL != "" {
		v.set = newKeySet(opts.KeySetURL, opts.Method)
		return opts.checkKeySet()
	}
	if opts.Key != nil || len(opts.Keys) == 0 {
		v.fallback, err = newKey("", opts.Key, opts.Method)
	}
	v.byID = make(map[string]*key, len(opts.Keys))
	for _, id := range slices.Sorted(maps.Keys(opts.Keys)) {
		k, mistake := newKey(id, opts.Keys[id], opts.Method)
		if mistake != nil {
			err = errors.Join(err, fmt.Errorf("key %q: %w", id, mistake))
		}
		v.byID[id] = k
	}
	return err
}

func (o Options) checkKeySet() error {
	var mistakes []error
	if u, err := url.Parse(o.KeySetURL); err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" {
		mistakes = append(mistakes, errors.New("KeySetURL is not a URL of HTTPS or HTTP; give the provider's jwks_uri, such as https://id.example/jwks"))
	}
	if o.Key != nil || len(o.Keys) > 0 {
		mistakes = append(mistakes, errors.New("both KeySetURL and Key or Keys are set; keep one"))
	}
	if o.Issuer == "" || o.Audience == "" {
		mistakes = append(mistakes, errors.New("KeySetURL needs Issuer and Audience, as a provider signs the tokens of other apps with the same keys; set both"))
	}
	if o.Method != "" && !hasPublicKey(jwt.GetSigningMethod(o.Method)) {
		mistakes = append(mistakes, fmt.Errorf("the method %q does not fit a key set; give one with a public key, such as RS256, or leave it out", o.Method))
	}
	return errors.Join(mistakes...)
}

// RFC 9864 gives EdDSA on this curve a name of its own, which the parser has to know.
func init() {
	if jwt.GetSigningMethod("Ed25519") == nil {
		jwt.RegisterSigningMethod("Ed25519", func() jwt.SigningMethod { return jwt.SigningMethodEdDSA })
	}
}

// canonical gives one name to a method that has two.
func canonical(method string) string {
	if method == "Ed25519" {
		return "EdDSA"
	}
	return method
}

func methodOf(t *jwt.Token) string { return canonical(t.Method.Alg()) }

func hasPublicKey(method jwt.SigningMethod) bool {
	_, secret := method.(*jwt.SigningMethodHMAC)
	return method != nil && !secret && method != jwt.SigningMethodNone
}

func newKey(id string, value any, method string) (*key, error) {
	methods, err := methodsOf(value)
	if err != nil {
		return nil, err
	}
	method = cmp.Or(canonical(method), methods[0])
	if !slices.Contains(methods, method) {
		return nil, fmt.Errorf("the method %q does not fit a %T key; choose from %s", method, value, strings.Join(methods, ", "))
	}
	if secret, ok := value.([]byte); ok {
		bits, _ := strconv.Atoi(method[2:])
		if len(secret) < bits/8 {
			return nil, fmt.Errorf("the key has %d bytes, too short for %s; give at least %d random bytes", len(secret), method, bits/8)
		}
		// Anyone who knows a public key could sign with it as an HMAC secret.
		if bytes.Contains(secret, []byte("-----BEGIN ")) {
			return nil, errors.New("the key is PEM text, not an HMAC secret; parse it and give the public key")
		}
		value = bytes.Clone(secret)
	}
	return &key{id, value, method}, nil
}

// methodsOf lists the methods that fit a key, its default first.
func methodsOf(value any) ([]string, error) {
	switch k := value.(type) {
	case nil:
		return nil, errors.New("there is no key; give a secret of at least 32 random bytes, or a public key")
	case []byte:
		return []string{"HS256", "HS384", "HS512"}, nil
	case *rsa.PublicKey:
		if k == nil || k.N == nil || k.N.BitLen() < minRSABits {
			return nil, fmt.Errorf("the RSA key is too short; give one of at least %d bits", minRSABits)
		}
		return []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512"}, nil
	case *ecdsa.PublicKey:
		if k != nil && k.Curve != nil {
			if method, ok := map[int]string{256: "ES256", 384: "ES384", 521: "ES512"}[k.Params().BitSize]; ok {
				return []string{method}, nil
			}
		}
		return nil, errors.New("the ECDSA key has no usable curve; give one on P-256, P-384 or P-521")
	case ed25519.PublicKey:
		if len(k) != ed25519.PublicKeySize {
			return nil, fmt.Errorf("the Ed25519 key has %d bytes; give one of %d", len(k), ed25519.PublicKeySize)
		}
		return []string{"EdDSA"}, nil
	}
	return nil, fmt.Errorf("the key is a %T; give a []byte, *rsa.PublicKey, *ecdsa.PublicKey or ed25519.PublicKey", value)
}
