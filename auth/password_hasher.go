package auth

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"sync"

	"routebook/schema/value"
)

// A pair is a hash and a password that matches it. A Hasher remembers two generations of pairs for each scheme.
const pairsPerGeneration = 1 << 14

// Hasher checks passwords against hashes. It is safe for concurrent use.
type Hasher struct {
	*hasherState
	client    string
	withCrypt bool // see WithCryptPW
}

// hasherState is what a Hasher shares with those made from it by For.
type hasherState struct {
	slots  chan struct{} // holds one value for each running bcrypt computation
	secret [32]byte      // the HMAC key of each pairID; never leaves the process

	mu      sync.Mutex // guards the fields below; never held while hashing
	running map[pairID]*passwordCheck
	// Each scheme has its own memory, so that cheap MD5 matches cannot push out costly bcrypt ones.
	bcrypt, md5 pairMemory
}

// pairID stands for a hash and a password, and gives away neither.
type pairID [sha256.Size]byte

// passwordCheck is a computation that others may wait for.
type passwordCheck struct {
	done     chan struct{} // closed once the fields below are final
	finished bool          // false if the request that started it gave up
	matches  bool
}

// NewHasher returns a Hasher that runs at most slots bcrypt computations at
// once, and at least one. MD5-crypt needs no slot.
func NewHasher(slots int) *Hasher {
	state := &hasherState{
		slots:   make(chan struct{}, max(1, slots)),
		running: map[pairID]*passwordCheck{},
	}
	_, _ = rand.Read(state.secret[:]) // documented never to fail
	return &Hasher{hasherState: state}
}

// For returns a Hasher that shares h's slots but remembers for one client only.
// A memory shared by all would let anyone test guesses against it without hashing.
func (h *Hasher) For(client string) *Hasher {
	return &Hasher{hasherState: h.hasherState, client: client, withCrypt: h.withCrypt}
}

// Remembered reports whether Verify has lately found that p matches a.
func (h *Hasher) Remembered(a value.Auth, p Password) bool {
	if !h.couldMatch(a, p) {
		return false
	}
	id := h.identify(a, p)
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.memory(a).has(id)
}

// Verify reports whether p matches a. The scheme alone chooses the algorithm.
// Of a long password, bcrypt compares the first 72 bytes, as it does in IRRd.
// Other schemes, masked or malformed hashes, empty passwords and those too long for MD5
// never match. The error is that of ctx, or says that a costs too much to check.
func (h *Hasher) Verify(ctx context.Context, a value.Auth, p Password) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	if h.Work(a) == 0 {
		if cost, ok := bcryptCost(a.Hash); ok && a.Scheme == value.BcryptPW {
			return false, fmt.Errorf("the stored bcrypt hash has cost %d, above the limit of %d, and is never checked",
				cost, maxBcryptCost)
		}
		return false, nil
	}
	if !h.couldMatch(a, p) {
		return false, nil
	}
	id := h.identify(a, p)
	return h.verifyOnce(ctx, id, a, p)
}

// verifyOnce hashes only if the pair is not remembered, and no other request is hashing it already.
func (h *Hasher) verifyOnce(ctx context.Context, id pairID, a value.Auth, p Password) (bool, error) {
	for {
		h.mu.Lock()
		if h.memory(a).has(id) {
			h.mu.Unlock()
			return true, nil
		}
		check, alreadyRunning := h.running[id]
		if !alreadyRunning {
			check = &passwordCheck{done: make(chan struct{})}
			h.running[id] = check
		}
		h.mu.Unlock()

		if !alreadyRunning {
			return h.run(ctx, check, id, a, p)
		}
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-check.done:
		}
		if check.finished {
			return check.matches, nil
		}
		// The other request gave up waiting for a slot. That must not fail this one, so try again.
	}
}

// run does the hashing of a check, and then wakes the requests that wait for it.
func (h *Hasher) run(ctx context.Context, check *passwordCheck, id pairID, a value.Auth, p Password) (bool, error) {
	defer func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		if check.matches {
			h.memory(a).add(id)
		}
		delete(h.running, id)
		close(check.done)
	}()

	matches := md5CryptMatches
	if a.Scheme == value.CryptPW {
		matches = desCryptMatches
	}
	if a.Scheme == value.BcryptPW {
		select {
		case h.slots <- struct{}{}:
			defer func() { <-h.slots }()
		case <-ctx.Done():
			return false, ctx.Err()
		}
		matches = bcryptMatches
	}
	check.matches = matches(a.Hash, countedPart(a, p))
	check.finished = true
	return check.matches, nil
}

// couldMatch reports whether a is a password hash, and p has a length that its scheme accepts.
func (h *Hasher) couldMatch(a value.Auth, p Password) bool {
	switch a.Scheme {
	case value.BcryptPW:
		return p != ""
	case value.CryptPW:
		return p != "" && h.withCrypt
	case value.MD5PW:
		return p != "" && len(p) <= maxMD5Password
	default:
		return false
	}
}

// countedPart returns as much of the password as the scheme looks at.
func countedPart(a value.Auth, p Password) Password {
	switch a.Scheme {
	case value.BcryptPW:
		return p[:min(len(p), maxBcryptPassword)]
	case value.CryptPW:
		return p[:min(len(p), maxDESPassword)]
	default:
		return p
	}
}

func (h *Hasher) identify(a value.Auth, p Password) pairID {
	mac := hmac.New(sha256.New, h.secret[:])
	// Each part is preceded by its length, so that different parts never give the same bytes.
	for _, part := range []string{h.client, a.Hash, string(countedPart(a, p))} {
		length := binary.AppendUvarint(nil, uint64(len(part)))
		mac.Write(append(length, part...))
	}
	return pairID(mac.Sum(nil))
}

func (h *Hasher) memory(a value.Auth) *pairMemory {
	if a.Scheme == value.BcryptPW {
		return &h.bcrypt
	}
	return &h.md5
}

// pairMemory is a bounded set. It forgets what went unused for a whole generation.
type pairMemory struct{ young, old map[pairID]bool }

// has reports whether the pair is remembered, and if so keeps it for another generation.
func (m *pairMemory) has(id pairID) bool {
	if !m.young[id] && m.old[id] {
		m.add(id)
	}
	return m.young[id]
}

func (m *pairMemory) add(id pairID) {
	if m.young == nil || len(m.young) >= pairsPerGeneration {
		m.old = m.young
		m.young = map[pairID]bool{}
	}
	m.young[id] = true
}
