// Package credential proves maintainers from a message's passwords and signatures,
// and limits wrong guesses.
//
// Hashing and verifying are too slow to do inside a write, so the work has two parts.
// A Set checks credentials outside the write, and keeps each result under the hash or
// key itself, where it stays true whatever happens to a maintainer meanwhile. Inside
// the write, Proofs match those results with the maintainer's auth lines as they are then.
package credential

import (
	"context"
	"runtime"
	"time"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/registry/internal/wording"
	"routebook/schema"
)

// Checker holds what all messages share. It is safe for concurrent use.
type Checker struct {
	settings *config.Settings
	hasher   *auth.Hasher
	guesses  *guessLimiter
	restored time.Time
}

// NewChecker returns a Checker. If the database was restored from a backup, restored says
// when. It refuses older signatures, since the backup cannot know which were spent.
func NewChecker(settings *config.Settings, restored time.Time) *Checker {
	hasher := auth.NewHasher(runtime.GOMAXPROCS(0) / 2)
	if settings.AllowCryptPW {
		hasher = hasher.WithCryptPW()
	}
	return &Checker{
		settings: settings,
		hasher:   hasher,
		guesses:  newGuessLimiter(settings.Guesses, settings.Stopwatch),
		restored: restored,
	}
}

// scheme is one way to prove a maintainer.
type scheme interface {
	// check does the slow work for what is needed. It runs outside the write.
	check(context.Context, Needs) error
	// prove matches the results of check with the maintainer's auth lines. It runs inside the write.
	// If none matches, it may give reasons.
	prove(*facts.Maintainer, Claim) (proof Proof, reasons []string)
	// holds reports whether the credential of an earlier Proof is still one of the maintainer's.
	holds(m *facts.Maintainer, credential store.Digest, now time.Time) bool
	// anyValid reports whether check has accepted any credential of the message.
	anyValid() bool
}

// Set is what has been worked out about the credentials of one message. The
// submitting goroutine and the writer use it in turn, never at once.
type Set struct {
	message  *submission.Message
	override bool
	operator string // who gave the override, if it was given with a name

	signatures *signatures
	passwords  *passwords
	schemes    []scheme // in the order in which they are tried
}

// For returns the credentials of a message, none of them checked yet.
func (c *Checker) For(m *submission.Message) *Set {
	s := &Set{
		message:    m,
		override:   m.From.Channel == submission.ByOperator,
		signatures: newSignatures(c, m),
		passwords:  newPasswords(c, m),
	}
	s.schemes = []scheme{s.signatures, s.passwords}
	return s
}

// AnyValid reports whether any credential of the message has been accepted so far.
func (s *Set) AnyValid() bool {
	for _, scheme := range s.schemes {
		if scheme.anyValid() {
			return true
		}
	}
	return s.override
}

// Check hashes and verifies what is needed. It is slow, so it must not run inside a write.
func (s *Set) Check(ctx context.Context, needs Needs) error {
	for _, scheme := range s.schemes {
		if err := scheme.check(ctx, needs); err != nil {
			return err
		}
	}
	return nil
}

// CheckLikely checks what the message will almost surely need: the override, the
// keys that its signatures name, and each object's own maintainers. That spares
// most messages a second round. A wrong override refuses the message.
func (s *Set) CheckLikely(ctx context.Context, db *store.Store) error {
	if err := s.checkOverride(ctx); err != nil {
		return err
	}
	m := s.message
	needsPasswords := len(m.Passwords) > 0 && !s.override && !m.Refused
	if !needsPasswords && len(m.Signatures) == 0 {
		return nil
	}
	var needs Needs
	err := db.Read(ctx, func(v *store.View) (err error) {
		snapshot := facts.New(v)
		needs.keyCerts, err = s.signatures.issuers(snapshot)
		if err == nil && needsPasswords {
			needs.groups, err = ownMaintainers(snapshot, m)
		}
		return err
	})
	if err != nil {
		return err
	}
	return s.Check(ctx, needs)
}

// ownMaintainers returns the stored maintainers in the mnt-by of each unsigned
// object. A signed object may need no password at all.
func ownMaintainers(snapshot *facts.Snapshot, m *submission.Message) ([]group, error) {
	const most = 64 // groups, and maintainers in one; the rules ask for any others
	var groups []group
	seen := map[string]bool{}
	for _, e := range m.Entries {
		if len(e.Signatures) > 0 || !e.WellFormed() {
			continue
		}
		names := e.Checked.Names(schema.AttrMntBy)
		key := string(e.Source.Name) + " " + wording.Join(names, " ")
		if seen[key] || len(seen) == most || len(names) > most {
			continue
		}
		seen[key] = true

		stored := make(group, 0, len(names))
		for _, name := range names {
			maintainer, err := snapshot.Of(e.Source.Name).Maintainer(name, false)
			if err != nil {
				return nil, err
			}
			if maintainer != nil {
				stored = append(stored, maintainer)
			}
		}
		groups = append(groups, stored)
	}
	return groups, nil
}

// Spend starts a round: it marks the message's signatures as used, and returns the Proofs for that round.
func (s *Set) Spend(tx *store.Tx, now time.Time) (*Proofs, error) {
	if err := s.signatures.spend(tx, now); err != nil {
		return nil, err
	}
	return &Proofs{set: s}, nil
}

// CheckHolds is Proofs.Holds for a caller outside a write. It first parses the maintainer's keys, which is slow.
func (s *Set) CheckHolds(m *facts.Maintainer, credential store.Digest, now time.Time) bool {
	for _, cert := range m.KeyCerts {
		s.signatures.checkKey(cert)
	}
	return s.holds(m, credential, now)
}

func (s *Set) holds(m *facts.Maintainer, credential store.Digest, now time.Time) bool {
	for _, scheme := range s.schemes {
		if scheme.holds(m, credential, now) {
			return true
		}
	}
	return false
}
