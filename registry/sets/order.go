package sets

import (
	"fmt"
	"math/bits"
	"slices"
	"sort"
	"strconv"

	"routebook/schema/value"
)

// sortDistinct sorts numbers and drops repeats, overwriting its argument. A
// radix sort is several times as fast as comparing on the largest answers.
func sortDistinct[T ~uint32 | ~uint64](items []T) []T {
	const (
		digitBits = 11
		digits    = 1 << digitBits
		fewItems  = 256
	)
	if len(items) < fewItems || slices.IsSorted(items) {
		slices.Sort(items)
		return slices.Compact(items)
	}

	// Only the bits in which some items differ need sorting.
	var unsortedBits uint64
	for _, item := range items {
		unsortedBits |= uint64(item ^ items[0])
	}

	// Each pass sorts by one digit, the lowest first, and keeps the order of items with equal digits.
	spare := make([]T, len(items))
	for unsortedBits != 0 {
		shift := bits.TrailingZeros64(unsortedBits)
		unsortedBits &^= (digits - 1) << shift

		// Count the items with each digit, then turn the counts into the index of the next such item.
		var next [digits]uint32
		for _, item := range items {
			next[(uint64(item)>>shift)%digits]++
		}
		sum := uint32(0)
		for digit, count := range next {
			next[digit] = sum
			sum += count
		}

		for _, item := range items {
			digit := (uint64(item) >> shift) % digits
			spare[next[digit]] = item
			next[digit]++
		}
		items, spare = spare, items
	}
	return slices.Compact(items)
}

// maxASNDigits is the length of 4294967295.
const maxASNDigits = 10

// sameLength is sorted AS numbers that have the same number of digits.
type sameLength struct {
	asns  []value.ASN
	scale uint64 // multiplying by this pads them with zeros to maxASNDigits
}

func (s sameLength) firstPadded() uint64 { return uint64(s.asns[0]) * s.scale }

// appendByLength cuts sorted AS numbers into groups of one length, and appends those, the shortest first.
func appendByLength(groups []sameLength, asns []value.ASN) []sameLength {
	limit := uint64(10)
	scale := uint64(1e9)
	for len(asns) > 0 {
		below := sort.Search(len(asns), func(i int) bool { return uint64(asns[i]) >= limit })
		if below > 0 {
			groups = append(groups, sameLength{asns: asns[:below], scale: scale})
			asns = asns[below:]
		}
		limit *= 10
		scale /= 10
	}
	return groups
}

// appendASNs appends sorted AS numbers in IRRd's order, which is that of their
// text: AS1, AS10, AS2. Numbers of one length are in that order already, so it
// merges the lengths, comparing them as if padded with zeros to ten digits.
func appendASNs(dst []byte, asns []value.ASN) []byte {
	start := len(dst)
	dst = slices.Grow(dst, len(asns)*len("AS123456 "))
	groups := appendByLength(make([]sameLength, 0, maxASNDigits), asns)
	for len(groups) > 0 {
		least := 0
		for i, group := range groups {
			if group.firstPadded() < groups[least].firstPadded() {
				least = i
			}
		}
		group := &groups[least]
		dst = append(dst, "AS"...)
		dst = strconv.AppendUint(dst, uint64(group.asns[0]), 10)
		dst = append(dst, ' ')

		group.asns = group.asns[1:]
		if len(group.asns) == 0 {
			groups = slices.Delete(groups, least, least+1)
		}
	}
	return trimLastSpace(dst, start)
}

// appendWords appends the distinct words in order, overwriting its argument.
func appendWords(dst []byte, words []string) []byte {
	start := len(dst)
	slices.Sort(words)
	for _, word := range slices.Compact(words) {
		dst = append(dst, word...)
		dst = append(dst, ' ')
	}
	return trimLastSpace(dst, start)
}

// trimLastSpace drops the space after the last item, if any was appended since start.
func trimLastSpace(dst []byte, start int) []byte {
	if len(dst) == start {
		return dst
	}
	return dst[:len(dst)-1]
}

// texts returns the String of each item.
func texts[T fmt.Stringer](items []T) []string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = item.String()
	}
	return words
}
