package books

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/crypto/argon2"
)

var errWrongPassword = errors.New("wrong password")

// passwords hashes with argon2id, into PHC strings. It is a semaphore, as each
// hash holds its memory and a CPU.
type passwords chan struct{}

func newPasswords() passwords { return make(passwords, runtime.GOMAXPROCS(0)) }

// cost is stored with each hash, so it can be raised without locking anybody out.
type cost struct {
	memory, passes uint32 // KiB, and times over it
	threads        uint8
}

const costFormat = "m=%d,t=%d,p=%d"

func (p passwords) hash(ctx context.Context, password string) (string, error) {
	return p.derive(ctx, password, []byte(rand.Text()), cost{memory: 19 << 10, passes: 2, threads: 1})
}

// check does the same work when there is no hash to compare with.
func (p passwords) check(ctx context.Context, stored, password string) error {
	parts := strings.Split(stored, "$")
	if len(parts) != 6 {
		if _, err := p.hash(ctx, password); err != nil {
			return err
		}
		return errWrongPassword
	}
	var c cost
	_, costErr := fmt.Sscanf(parts[3], costFormat, &c.memory, &c.passes, &c.threads)
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[4])
	if err := errors.Join(costErr, saltErr); err != nil {
		return fmt.Errorf("a stored password hash is damaged: %w", err)
	}
	got, err := p.derive(ctx, password, salt, c)
	if err == nil && subtle.ConstantTimeCompare([]byte(got), []byte(stored)) != 1 {
		return errWrongPassword
	}
	return err
}

func (p passwords) derive(ctx context.Context, password string, salt []byte, c cost) (string, error) {
	select {
	case p <- struct{}{}:
		defer func() { <-p }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	key := argon2.IDKey([]byte(password), salt, c.passes, c.memory, c.threads, 32)
	return fmt.Sprintf("$argon2id$v=%d$"+costFormat+"$%s$%s", argon2.Version, c.memory, c.passes, c.threads,
		base64.RawStdEncoding.EncodeToString(salt), base64.RawStdEncoding.EncodeToString(key)), nil
}
