package released

import (
	"io"
	"net/netip"
	"testing"

	"routebook/registry/rpki"
	"routebook/schema/value"
)

// Functions
var _ func([]byte) (*rpki.SLURM, error) = rpki.ParseSLURM
var _ func(io.Reader, *rpki.SLURM, int) (*rpki.Table, error) = rpki.Read
var _ func([]byte) (*rpki.Table, error) = rpki.Restore

// rpki.Digest
var _ = (*string)(new(rpki.Digest))

// rpki.ROA
var _ = rpki.ROA{}
var _ *netip.Prefix = &new(rpki.ROA).Prefix
var _ *int = &new(rpki.ROA).MaxLength
var _ *value.ASN = &new(rpki.ROA).ASN
var _ *string = &new(rpki.ROA).TA
var _ = isComparable[rpki.ROA]
var _ func(rpki.ROA) string = rpki.ROA.String

// rpki.SLURM
var _ = rpki.SLURM{}

// rpki.State
var _ = (*string)(new(rpki.State))

// rpki.Table
var _ = rpki.Table{}
var _ func(*rpki.Table) rpki.Digest = (*rpki.Table).Digest
var _ func(*rpki.Table) int = (*rpki.Table).Len
var _ func(*rpki.Table) []byte = (*rpki.Table).Save
var _ func(*rpki.Table, netip.Prefix, value.ASN) rpki.State = (*rpki.Table).State
var _ func(*rpki.Table, netip.Prefix, value.ASN) rpki.Verdict = (*rpki.Table).Validate

// rpki.Verdict
var _ = rpki.Verdict{}
var _ *rpki.State = &new(rpki.Verdict).State
var _ *[]rpki.ROA = &new(rpki.Verdict).ROAs
var _ *int = &new(rpki.Verdict).More

// Constants
const _ rpki.State = rpki.Invalid
const _ rpki.State = rpki.NotFound
const _ rpki.State = rpki.Unknown
const _ rpki.State = rpki.Valid

func TestConstantsOfRpkiKeepTheirValues(t *testing.T) {
	hasValue(t, rpki.Invalid, "invalid")
	hasValue(t, rpki.NotFound, "not_found")
	hasValue(t, rpki.Unknown, "unknown")
	hasValue(t, rpki.Valid, "valid")
}
