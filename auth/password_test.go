package auth

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/go-crypt/crypt/algorithm/md5crypt"
	"golang.org/x/crypto/bcrypt"
	"pgregory.net/rapid"

	"routebook/schema/value"
)

const horse Password = "correct horse"

// Hashes of horse, made by OpenSSL and by libxcrypt.
const (
	horseMD5    = "$1$saltsalt$NuzA7WTAelpl95xgBGWN60"
	horseBcrypt = "$2y$04$abcdefghijklmnopqrstuujydOTSfIH/d5oUHpsygqV5X9xJLQc6e"
)

func md5Auth(hash string) value.Auth    { return value.Auth{Scheme: value.MD5PW, Hash: hash} }
func bcryptAuth(hash string) value.Auth { return value.Auth{Scheme: value.BcryptPW, Hash: hash} }

func TestPasswordIsNeverShown(t *testing.T) {
	holder := struct{ P Password }{horse}
	var out bytes.Buffer
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
		fmt.Fprintf(&out, verb+verb+verb, horse, holder, []Password{horse})
	}
	fmt.Fprint(&out, horse.String(), horse.GoString())
	slog.New(slog.NewTextHandler(&out, nil)).Info("m", "p", horse, "h", holder)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("m", "p", horse, "h", holder)
	if err := json.NewEncoder(&out).Encode(holder); err != nil {
		t.Fatal(err)
	}
	if s := out.String(); strings.Contains(s, "horse") || strings.Contains(s, fmt.Sprintf("%x", "horse")) {
		t.Errorf("the password shows in %s", s)
	}
}

func TestHashPassword(t *testing.T) {
	a, err := HashPassword(horse)
	if err != nil || !strings.HasPrefix(a.Hash, "$2b$10$") {
		t.Fatalf("got %v, %v", a, err)
	}
	if ok, err := NewHasher(1).Verify(t.Context(), a, horse); !ok || err != nil {
		t.Errorf("Verify = %v, %v", ok, err)
	}
	for _, p := range []string{"", strings.Repeat("x", 73)} {
		if _, err := HashPassword(Password(p)); err == nil {
			t.Errorf("hashed a password of %d bytes", len(p))
		}
	}
}

func TestVerifyPassword(t *testing.T) {
	cheap := func(p string) value.Auth {
		hash, err := bcrypt.GenerateFromPassword([]byte(p), bcrypt.MinCost)
		if err != nil {
			t.Fatal(err)
		}
		return bcryptAuth(string(hash))
	}
	md5Of := func(p string) value.Auth { return md5Auth("$1$s$" + string(md5Crypt([]byte(p), []byte("s")))) }
	x := func(n int) string { return strings.Repeat("x", n) }
	for _, c := range []struct {
		name string
		auth value.Auth
		p    Password
		want bool
		work int
	}{
		{"md5", md5Auth(horseMD5), horse, true, 1},
		{"md5 wrong", md5Auth(horseMD5), horse + " ", false, 1},
		{"md5 longest", md5Of(x(128)), Password(x(128)), true, 1},
		{"md5 too long", md5Of(x(129)), Password(x(129)), false, 1},
		{"md5 empty", md5Of(""), "", false, 1},
		{"md5 cut short", md5Auth(horseMD5[:20]), horse, false, 0},
		{"md5 without magic", md5Auth(horseMD5[3:]), horse, false, 0},
		{"2y", bcryptAuth(horseBcrypt), horse, true, 8},
		{"2a", bcryptAuth("$2a" + horseBcrypt[3:]), horse, true, 8},
		{"2b", bcryptAuth("$2b" + horseBcrypt[3:]), horse, true, 8},
		{"2x", bcryptAuth("$2x" + horseBcrypt[3:]), horse, false, 0},
		{"bcrypt wrong", bcryptAuth(horseBcrypt), "Correct horse", false, 8},
		{"bcrypt with a tail", bcryptAuth(horseBcrypt + "x"), horse, false, 0},
		{"bcrypt cost 0", bcryptAuth("$2b$00" + horseBcrypt[6:]), horse, false, 0},
		{"bcrypt longest", cheap(x(72)), Password(x(72)), true, 8},
		{"bcrypt long", cheap(x(72)), Password(x(90)), true, 8},
		{"bcrypt long and wrong", cheap(x(72)), Password(x(71) + "y" + x(18)), false, 8},
		{"crypt without the setting", value.Auth{Scheme: value.CryptPW, Hash: "abNANd1rDfiNc"}, "secret", false, 0},
		{"bcrypt empty", cheap(""), "", false, 8},
		{"md5 hash as bcrypt", bcryptAuth(horseMD5), horse, false, 0},
		{"bcrypt hash as md5", md5Auth(horseBcrypt), horse, false, 0},
		{"other scheme", value.Auth{Scheme: value.CryptPW, Hash: horseMD5}, horse, false, 0},
		{"none", value.Auth{Scheme: value.NoAuth}, horse, false, 0},
		{"masked", md5Auth(value.MaskedHash), value.MaskedHash, false, 0},
		{"plain text", md5Auth("$plaintext$x"), "x", false, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := NewHasher(1)
			if h.Remembered(c.auth, c.p) {
				t.Error("remembered before any check")
			}
			for range 2 {
				if got, err := h.Verify(t.Context(), c.auth, c.p); got != c.want || err != nil {
					t.Errorf("Verify = %v, %v; want %v", got, err, c.want)
				}
			}
			if got := h.Remembered(c.auth, c.p); got != c.want {
				t.Errorf("Remembered = %v, want %v", got, c.want)
			}
			if got := Work(c.auth); got != c.work {
				t.Errorf("Work = %d, want %d", got, c.work)
			}
		})
	}
}

func TestDearHashIsRefused(t *testing.T) {
	a := bcryptAuth("$2b$15" + horseBcrypt[6:])
	ok, err := NewHasher(1).Verify(t.Context(), a, horse)
	if ok || err == nil || !strings.Contains(err.Error(), "cost 15") || strings.Contains(err.Error(), a.Hash[7:]) {
		t.Errorf("Verify = %v, %v", ok, err)
	}
}

func TestMemoryHoldsOnlyThePair(t *testing.T) {
	h := NewHasher(1)
	if ok, _ := h.Verify(t.Context(), md5Auth(horseMD5), horse); !ok {
		t.Fatal("no match")
	}
	if h.Remembered(md5Auth(horseMD5+"c"), horse[1:]) || h.Remembered(bcryptAuth(horseMD5), horse) {
		t.Error("another pair is remembered")
	}
	if h.identify(md5Auth(horseMD5), horse) == NewHasher(1).identify(md5Auth(horseMD5), horse) {
		t.Error("two hashers share a key")
	}
}

func TestMemoryIsBoundedAndKeepsWhatIsUsed(t *testing.T) {
	var m pairMemory
	used, unused := pairID{31: 1}, pairID{31: 2}
	m.add(used)
	m.add(unused)
	for i := range uint32(5 * pairsPerGeneration) {
		var id pairID
		binary.BigEndian.PutUint32(id[:], i)
		m.add(id)
		if i%1000 == 0 && !m.has(used) {
			t.Fatalf("forgot a pair in use after %d others", i)
		}
	}
	if size := len(m.young) + len(m.old); m.has(unused) || size > 2*pairsPerGeneration {
		t.Errorf("holds %d pairs; unused one kept: %v", size, m.has(unused))
	}
}

func TestBusySlots(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := NewHasher(1)
		h.slots <- struct{}{}
		start := func(ctx context.Context, p Password, want bool) chan error {
			done := make(chan error, 1)
			go func() {
				got, err := h.Verify(ctx, bcryptAuth(horseBcrypt), p)
				if err == nil && got != want {
					err = errors.New("wrong answer")
				}
				done <- err
			}()
			synctest.Wait()
			return done
		}
		ctx, cancel := context.WithCancel(t.Context())
		owner, leaver := start(ctx, horse, true), start(ctx, horse, true)
		stayers := []chan error{
			start(t.Context(), horse, true), start(t.Context(), horse, true),
			start(t.Context(), "wrong", false), start(t.Context(), "wrong", false),
		}
		if len(owner) > 0 || len(h.running) != 2 {
			t.Fatalf("%d answers without a slot; %d computations for two pairs", len(owner), len(h.running))
		}
		if ok, err := h.Verify(t.Context(), md5Auth(horseMD5), horse); !ok || err != nil {
			t.Errorf("MD5-crypt beside busy slots: %v, %v", ok, err)
		}
		cancel()
		if a, b := <-owner, <-leaver; !errors.Is(a, context.Canceled) || !errors.Is(b, context.Canceled) {
			t.Errorf("cancelled checks gave %v and %v", a, b)
		}
		<-h.slots
		for _, done := range stayers {
			if err := <-done; err != nil {
				t.Errorf("a check that was not cancelled: %v", err)
			}
		}
		h.slots <- struct{}{}
		if err := <-start(t.Context(), horse, true); err != nil || len(h.running) != 0 {
			t.Errorf("remembered pair: %v; %d checks left over", err, len(h.running))
		}
	})
}

func TestMD5CryptAgreesWithLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, maxMD5Password).Draw(t, "size")
		password := rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "password")
		salt := rapid.StringMatching(`[./0-9A-Za-z]{1,8}`).Draw(t, "salt")
		hash := "$1$" + salt + "$" + string(md5Crypt(password, []byte(salt)))
		if digest, err := md5crypt.Decode(hash); err != nil || !digest.MatchBytes(password) {
			t.Fatalf("the library does not accept %s: %v", hash, err)
		}
	})
}

func BenchmarkMD5Crypt(b *testing.B) {
	b.Run("ours", func(b *testing.B) {
		for b.Loop() {
			md5CryptMatches(horseMD5, horse)
		}
	})
	b.Run("library", func(b *testing.B) {
		digest, err := md5crypt.Decode(horseMD5)
		if err != nil {
			b.Fatal(err)
		}
		for b.Loop() {
			digest.Match(string(horse))
		}
	})
}

// BenchmarkVerify shows whether Work is fair: ns/work should be alike for both schemes.
func BenchmarkVerify(b *testing.B) {
	for _, a := range []value.Auth{md5Auth(horseMD5), bcryptAuth("$2b$10" + horseBcrypt[6:])} {
		b.Run(string(a.Scheme), func(b *testing.B) {
			h := NewHasher(1)
			for b.Loop() {
				if ok, err := h.Verify(b.Context(), a, "wrong password"); ok || err != nil {
					b.Fatal(ok, err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*Work(a)), "ns/work")
		})
	}
}
