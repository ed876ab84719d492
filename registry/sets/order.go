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
	var differing uint64
	for _, item := range items {
		differing |= uint64(item ^ items[0])
	}
	spare := make([]T, len(items))
	for differing != 0 {
		shift := bits.TrailingZeros64(differing)
		differing &^= (digits - 1) << shift
		var next [digits]uint32
		for _, item := range items {
			next[uint64(item)>>shift%digits]++
		}
		sum := uint32(0)
		for d, count := range next {
			next[d], sum = sum, sum+count
		}
		for _, item := range items {
			d := uint64(item) >> shift % digits
			spare[next[d]] = item
			next[d]++
		}
		items, spare = spare, items
	}
	return slices.Compact(items)
}

// appendASNs appends sorted AS numbers in IRRd's order, which is that of their
// text: AS1, AS10, AS2. Numbers of one length are in that order already, so it
// merges the lengths, comparing them as if padded with zeros to ten digits.
func appendASNs(dst []byte, asns []value.ASN) []byte {
	type sameLength struct {
		asns  []value.ASN
		scale uint64
	}
	start := len(dst)
	dst = slices.Grow(dst, len(asns)*len("AS123456 "))
	lengths := make([]sameLength, 0, 10)
	for limit, scale := uint64(10), uint64(1e9); len(asns) > 0; limit, scale = limit*10, scale/10 {
		n := sort.Search(len(asns), func(i int) bool { return uint64(asns[i]) >= limit })
		if n > 0 {
			lengths, asns = append(lengths, sameLength{asns[:n], scale}), asns[n:]
		}
	}
	for len(lengths) > 0 {
		least := 0
		for i, l := range lengths {
			if uint64(l.asns[0])*l.scale < uint64(lengths[least].asns[0])*lengths[least].scale {
				least = i
			}
		}
		l := &lengths[least]
		dst = append(strconv.AppendUint(append(dst, "AS"...), uint64(l.asns[0]), 10), ' ')
		if l.asns = l.asns[1:]; len(l.asns) == 0 {
			lengths = slices.Delete(lengths, least, least+1)
		}
	}
	return trimSpace(dst, start)
}

// appendWords appends the distinct words in order, overwriting its argument.
func appendWords(dst []byte, words []string) []byte {
	start := len(dst)
	slices.Sort(words)
	for _, word := range slices.Compact(words) {
		dst = append(append(dst, word...), ' ')
	}
	return trimSpace(dst, start)
}

func texts[T fmt.Stringer](items []T) []string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = item.String()
	}
	return words
}
