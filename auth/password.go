package auth

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"routebook/schema/value"
)

const (
	newBcryptCost     = 10
	maxBcryptCost     = 14 // over a second of one core
	maxBcryptPassword = 72 // bcrypt ignores the rest
	hiddenPassword    = "[password]"
)

// Password is a password in the clear. Printing, logging or encoding it shows a
// placeholder. Package fmt cannot call methods on an unexported field, so do
// not print a struct that holds one there.
type Password string

// String returns a placeholder.
func (Password) String() string { return hiddenPassword }

// GoString returns a placeholder.
func (Password) GoString() string { return hiddenPassword }

// Format writes a placeholder, also for the verbs that bypass String.
func (Password) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hiddenPassword) }

// LogValue returns a placeholder.
func (Password) LogValue() slog.Value { return slog.StringValue(hiddenPassword) }

// MarshalText returns a placeholder.
func (Password) MarshalText() ([]byte, error) { return []byte(hiddenPassword), nil }

// HashPassword returns a BCRYPT-PW value for p.
func HashPassword(p Password) (value.Auth, error) {
	switch {
	case p == "":
		return value.Auth{}, errors.New("the password is empty")
	case len(p) > maxBcryptPassword:
		return value.Auth{}, fmt.Errorf("the password is longer than the %d bytes that bcrypt can use",
			maxBcryptPassword)
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(p), newBcryptCost)
	if err != nil {
		return value.Auth{}, fmt.Errorf("hash the password: %w", err)
	}
	// The library labels its hashes $2a$. The variants differ only past 255 bytes.
	return value.Auth{Scheme: value.BcryptPW, Hash: "$2b$" + strings.TrimPrefix(string(hash), "$2a$")}, nil
}

// Work returns what one Hasher.Verify against a costs, in MD5-crypt
// computations. It is 0 where Verify answers without hashing.
func Work(a value.Auth) int {
	switch a.Scheme {
	case value.MD5PW:
		if _, _, ok := splitMD5Crypt(a.Hash); ok {
			return 1
		}
	case value.BcryptPW:
		if cost, ok := bcryptCost(a.Hash); ok && cost <= maxBcryptCost {
			return 1 << (cost - 1) // see BenchmarkVerify
		}
	default:
	}
	return 0
}

func bcryptCost(hash string) (cost int, ok bool) {
	// The library alone would also take unknown variants and trailing text.
	if !(value.Auth{Scheme: value.BcryptPW, Hash: hash}).WellFormed() {
		return 0, false
	}
	cost, err := bcrypt.Cost([]byte(hash))
	return cost, err == nil
}

func bcryptMatches(hash string, p Password) bool {
	return bcrypt.CompareHashAndPassword([]byte(hash), []byte(p)) == nil
}
