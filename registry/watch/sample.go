package watch

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"net/netip"
	"slices"

	"routebook/schema/value"
)

const sampleSize = 256

// sample describes a list of any length in a bounded space. It is stored, so the hashes below must not change.
type sample struct {
	Count int `json:"count"`
	// Sum is that of the hashes of all items. It changes when any item does.
	Sum uint64 `json:"sum"`
	// Least holds the smallest hashes, shortened and sorted. Two lists thus keep the same items where they can.
	Least []uint32 `json:"least,omitempty"`
}

func sampleOf[T any](items []T, hash func(T) uint64) sample {
	s := sample{Count: len(items)}
	for _, item := range items {
		h := hash(item)
		s.Sum += h
		short := uint32(h >> 32)
		if len(s.Least) == sampleSize && short >= s.Least[sampleSize-1] {
			continue
		}
		i, _ := slices.BinarySearch(s.Least, short)
		s.Least = slices.Insert(s.Least, i, short)
		s.Least = s.Least[:min(len(s.Least), sampleSize)]
	}
	return s
}

func (s sample) sameItems(other sample) bool { return s.Count == other.Count && s.Sum == other.Sum }

// reach returns the hash up to which the sample has every item.
func (s sample) reach() uint32 {
	if len(s.Least) == s.Count {
		return math.MaxUint32
	}
	return s.Least[len(s.Least)-1]
}

// estimateMoved returns how many items entered or left: the likely number, and the most that is plausible.
// Both are exact if each sample holds its whole list.
func estimateMoved(before, after sample) (likely, most int) {
	if before.sameItems(after) {
		return 0, 0
	}
	reach := min(before.reach(), after.reach())
	seen, moved := 0, 0
	for _, h := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(before.Least, after.Least)))) {
		if h > reach {
			break
		}
		seen++
		_, wasIn := slices.BinarySearch(before.Least, h)
		_, isIn := slices.BinarySearch(after.Least, h)
		if wasIn != isIn {
			moved++
		}
	}
	certain := max(1, before.Count-after.Count, after.Count-before.Count)
	if reach == math.MaxUint32 {
		return max(moved, certain), max(moved, certain)
	}

	// The two counts have each item that stayed twice, and each that moved once.
	movedAt := func(share float64) int {
		return max(certain, int(share*float64(before.Count+after.Count)/(2-share)))
	}
	share := float64(moved) / float64(seen)
	// A missed alert is worse than a needless one, so allow for more than three standard errors.
	margin := 3*math.Sqrt(share*(1-share)/float64(seen)) + 6/float64(seen)
	return movedAt(share), movedAt(min(1, share+margin))
}

// mix spreads the bits of a number, as the generator SplitMix64 does.
func mix(n uint64) uint64 {
	n += 0x9e3779b97f4a7c15
	n = (n ^ n>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}

func hashASN(asn value.ASN) uint64 { return mix(uint64(asn)) }

func hashPrefix(prefix netip.Prefix) uint64 {
	address := prefix.Addr().As16()
	h := mix(uint64(prefix.Bits()))
	h = mix(h ^ binary.BigEndian.Uint64(address[:8]))
	return mix(h ^ binary.BigEndian.Uint64(address[8:]))
}

func hashRange(r value.PrefixRange) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(r.String())) // a hash takes every write
	return mix(h.Sum64())
}
