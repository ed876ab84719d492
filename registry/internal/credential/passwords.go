package credential

import (
	"context"
	"crypto/sha256"
	"slices"
	"strings"
	"time"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/facts"
	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/schema/value"
)

// maxHashWork is what one message may spend on hashing: 64 bcrypt checks at cost 10.
var maxHashWork = 64 * auth.Work(value.Auth{Scheme: value.BcryptPW, Hash: "$2b$10$" + strings.Repeat(".", 53)})

const tooMuchHashing = "not all passwords were tried, because the message needs too much hashing: " +
	"send fewer passwords or objects"

// passwords is the scheme of BCRYPT-PW, MD5-PW and CRYPT-PW, for one message.
type passwords struct {
	settings *config.Settings
	message  *submission.Message
	hasher   *auth.Hasher
	guesses  *guessLimiter

	results map[value.Auth]hashResult
	matched map[auth.Password]bool
	work    int // spent on hashing so far

	admitted     bool // the client has been checked against the limit on guesses once
	countedWrong bool // every password has been counted as a wrong guess once
}

// hashResult says whether any password of the message matches a hash.
type hashResult struct {
	matches bool
	doubt   string // if not empty, why not every password could be tried
}

func newPasswords(c *Checker, m *submission.Message) *passwords {
	return &passwords{
		settings: c.settings,
		message:  m,
		// The hasher remembers right passwords. Each client has its own memory, or
		// one client's success would answer another's guesses for free.
		hasher:  c.hasher.For(string(clientKey(m.From))),
		guesses: c.guesses,
		results: map[value.Auth]hashResult{},
		matched: map[auth.Password]bool{},
	}
}

func (p *passwords) anyValid() bool { return len(p.matched) > 0 }

func (p *passwords) prove(m *facts.Maintainer, _ Claim) (proof Proof, reasons []string) {
	hash, matches, settled := p.resultFor(m)
	if matches {
		return Proof{OK: true, Note: "password", Credential: hashDigest(hash), Weak: hash.Scheme == value.CryptPW}, nil
	}
	if len(m.CryptHashes) > 0 && !p.settings.AllowCryptPW {
		reasons = append(reasons, "CRYPT-PW never authenticates here")
	}
	for _, h := range p.hashesOf(m) {
		if doubt := p.results[h].doubt; doubt != "" {
			reasons = append(reasons, doubt)
		}
	}
	if !settled {
		reasons = append(reasons, "not checked")
		proof.unchecked.groups = []group{{m}}
	}
	return proof, reasons
}

func (p *passwords) holds(m *facts.Maintainer, credential store.Digest, _ time.Time) bool {
	return slices.ContainsFunc(p.hashesOf(m), func(h value.Auth) bool { return hashDigest(h) == credential })
}

// hashesOf returns the maintainer's hashes that count. Those of CRYPT-PW come last, so that a better one is preferred.
func (p *passwords) hashesOf(m *facts.Maintainer) []value.Auth {
	if len(m.CryptHashes) == 0 || !p.settings.AllowCryptPW {
		return m.Hashes
	}
	return slices.Concat(m.Hashes, m.CryptHashes)
}

// hashDigest identifies a hash in a stored approval.
func hashDigest(h value.Auth) store.Digest {
	return sha256.Sum256([]byte(string(h.Scheme) + " " + h.Hash))
}

// resultFor returns the maintainer's hash that a password matched, if there is one.
// The result is settled unless an unchecked hash could still change it.
func (p *passwords) resultFor(m *facts.Maintainer) (hash value.Auth, matches, settled bool) {
	settled = true
	for _, h := range p.hashesOf(m) {
		result, checked := p.results[h]
		if result.matches {
			return h, true, true
		}
		if !checked && len(p.message.Passwords) > 0 {
			settled = false
		}
	}
	return value.Auth{}, false, settled
}

// check hashes until one maintainer of each group is proved, or none of the group can be.
func (p *passwords) check(ctx context.Context, needs Needs) error {
	if len(needs.groups) == 0 {
		return nil
	}
	return p.underClientLimit(ctx, func() (wrong int, err error) {
		for _, g := range needs.groups {
			wrongInGroup, err := p.checkGroup(ctx, p.cheapestFirst(g))
			wrong += wrongInGroup
			if err != nil {
				return wrong, err
			}
		}
		return wrong, nil
	})
}

// cheapestFirst starts the group with a maintainer that is known to match, so
// that a script does not pay for the hashes of its co-maintainers each time.
// The maintainer is then listed twice, which is harmless: the check stops at the first match.
func (p *passwords) cheapestFirst(g group) group {
	if i := slices.IndexFunc(g, p.knownToMatch); i > 0 {
		return append(group{g[i]}, g...)
	}
	return g
}

func (p *passwords) knownToMatch(m *facts.Maintainer) bool {
	if _, matches, settled := p.resultFor(m); settled {
		return matches
	}
	_, _, found := p.remembered(m)
	return found
}

// remembered finds a password of the message that matched one of the maintainer's hashes in an earlier message.
// It leaves out CRYPT-PW, which is quick to check, and must not be preferred to a hash that was added since.
func (p *passwords) remembered(m *facts.Maintainer) (value.Auth, auth.Password, bool) {
	for _, hash := range m.Hashes {
		for _, password := range p.message.Passwords {
			if p.hasher.Remembered(hash, password) {
				return hash, password, true
			}
		}
	}
	return value.Auth{}, "", false
}

// checkGroup tries the maintainers in turn until one matches. It returns how many wrong guesses that took.
func (p *passwords) checkGroup(ctx context.Context, g group) (wrong int, err error) {
	for _, m := range g {
		_, matches, settled := p.resultFor(m)
		if !settled {
			matches, err = p.checkUnderMaintainerLimit(ctx, m)
			if !matches {
				wrong += p.countWrong()
			}
		}
		if matches || err != nil {
			break
		}
	}
	return wrong, err
}

// countWrong returns how many guesses it is that no password matched a maintainer.
// The first time, each password is one. After that, each further maintainer is one.
func (p *passwords) countWrong() int {
	if p.countedWrong {
		return 1
	}
	p.countedWrong = true
	return len(p.message.Passwords)
}

// underClientLimit runs check under the HTTP client's limit on guesses. A message is
// admitted once, so that it is never refused halfway for its own mistakes.
func (p *passwords) underClientLimit(ctx context.Context, check func() (wrong int, err error)) error {
	from := p.message.From
	exempt := from.Local && !p.settings.Guesses.Local
	if from.Channel != submission.ByHTTP || exempt {
		_, err := check()
		return err
	}
	mayRefuse := !p.admitted
	p.admitted = true
	return p.guesses.run(ctx, clientKey(from), mayRefuse, check)
}

// checkUnderMaintainerLimit counts the guesses of a mail against the maintainer, since a sender can be forged.
func (p *passwords) checkUnderMaintainerLimit(ctx context.Context, m *facts.Maintainer) (matches bool, err error) {
	if p.message.From.Channel != submission.ByMail {
		return p.checkMaintainer(ctx, m)
	}
	err = p.guesses.run(ctx, maintainerKey(m), true, func() (wrong int, err error) {
		matches, err = p.checkMaintainer(ctx, m)
		if matches {
			return 0, nil
		}
		return len(p.message.Passwords), err
	})
	return matches, err
}

func (p *passwords) checkMaintainer(ctx context.Context, m *facts.Maintainer) (matches bool, err error) {
	if hash, password, found := p.remembered(m); found {
		p.results[hash] = hashResult{matches: true}
		p.matched[password] = true
		return true, nil
	}
	for _, hash := range p.hashesOf(m) {
		if _, checked := p.results[hash]; checked {
			continue
		}
		result := p.checkHash(ctx, hash)
		if err := ctx.Err(); err != nil {
			return false, err
		}
		p.results[hash] = result
		if result.matches {
			return true, nil
		}
	}
	return false, nil
}

func (p *passwords) checkHash(ctx context.Context, hash value.Auth) hashResult {
	for _, password := range p.unmatchedFirst() {
		if p.work+p.hasher.Work(hash) > maxHashWork {
			return hashResult{doubt: tooMuchHashing}
		}
		p.work += p.hasher.Work(hash)
		matches, err := p.hasher.Verify(ctx, hash, password)
		if err != nil {
			return hashResult{doubt: err.Error()}
		}
		if matches {
			p.matched[password] = true
			return hashResult{matches: true}
		}
	}
	return hashResult{}
}

// unmatchedFirst orders the message's passwords. In a message from several parties,
// a password that has matched one maintainer is the least likely to match another.
func (p *passwords) unmatchedFirst() []auth.Password {
	var unmatched, matched []auth.Password
	for _, password := range p.message.Passwords {
		if p.matched[password] {
			matched = append(matched, password)
		} else {
			unmatched = append(unmatched, password)
		}
	}
	return append(unmatched, matched...)
}
