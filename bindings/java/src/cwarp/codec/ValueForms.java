package cwarp.codec;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Currency;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.regex.Pattern;

/** The JDK's classes that refer to nothing else, and are written through their public methods. */
final class ValueForms {
    /** For each character. A builder begins with one, and widens to a copy with two. */
    private static final int BUILDER_BYTES = 3;
    private static final Map<Class<?>, Form> FORMS = new LinkedHashMap<>();

    private ValueForms() {
    }

    /** Holds the functions of one class. */
    private static final class Simple<T> extends Form {
        private final Class<T> type;
        private final BiConsumer<Writer, T> write;
        private final Function<Reader, T> read;

        Simple(Shape shape, Class<T> type, BiConsumer<Writer, T> write, Function<Reader, T> read) {
            super(shape);
            this.type = type;
            this.write = write;
            this.read = read;
        }

        @Override
        void writeHead(Writer out, Object object) {
            write.accept(out, type.cast(object));
        }

        @Override
        Object readHead(Reader in) {
            return read.apply(in);
        }
    }

    /** The classes beyond java.lang, in the order of their tags. */
    static final List<Class<?>> OTHERS = List.of(BigInteger.class, BigDecimal.class,
            MathContext.class, UUID.class, Locale.class, Currency.class, Pattern.class,
            Duration.class, Instant.class, LocalDate.class, LocalTime.class, LocalDateTime.class,
            OffsetTime.class, OffsetDateTime.class, ZonedDateTime.class, ZoneOffset.class,
            Access.jdkClass("java.time.ZoneRegion"), Period.class, Year.class, YearMonth.class,
            MonthDay.class);

    /** The classes of java.lang, in the order of their tags. */
    static final List<Class<?>> BASICS = List.of(String.class, Integer.class, Long.class,
            Double.class, Boolean.class, Character.class, Byte.class, Short.class, Float.class,
            Class.class);

    static boolean isValue(Class<?> type) {
        return Enum.class.isAssignableFrom(type) || BASICS.contains(type) || OTHERS.contains(type);
    }

    /** Null if the class has no form here. Each group is set up when it is first needed. */
    static synchronized Form of(Class<?> type) {
        if (type.isEnum()) {
            Object[] constants = type.getEnumConstants();
            return new Simple<>(Form.Shape.VALUE, Object.class,
                    (out, value) -> out.writeCount(((Enum<?>) value).ordinal()),
                    in -> constants[in.readCount()]);
        }
        if (!FORMS.containsKey(type)) {
            if (BASICS.contains(type)) {
                addBasics();
            } else if (OTHERS.contains(type)) {
                addNumbersAndNames();
                addTimes();
            } else if (type == StringBuilder.class || type == StringBuffer.class
                    || type == Date.class) {
                addMutables();
            }
        }
        return FORMS.get(type);
    }

    private static <T> void add(Class<T> type, BiConsumer<Writer, T> write,
            Function<Reader, T> read) {
        Form.Shape shape = isValue(type) ? Form.Shape.VALUE : Form.Shape.LEAF;
        FORMS.put(type, new Simple<>(shape, type, write, read));
    }

    private static void addBasics() {
        add(String.class, Writer::writeText, Reader::readText);
        add(Integer.class, Writer::writeInt, Reader::readInt);
        add(Long.class, Writer::writeLong, Reader::readLong);
        add(Double.class, Writer::writeDouble, Reader::readDouble);
        add(Boolean.class, Writer::writeBoolean, Reader::readBoolean);
        add(Character.class, Writer::writeChar, Reader::readChar);
        add(Byte.class, Writer::writeByte, Reader::readByte);
        add(Short.class, Writer::writeShort, Reader::readShort);
        add(Float.class, Writer::writeFloat, Reader::readFloat);
        add(Class.class, Writer::writeType, Reader::readType);
    }

    private static void addMutables() {
        add(StringBuilder.class, (out, text) -> {
            out.writeCount(text.capacity());
            out.writeText(text.toString());
        }, in -> new StringBuilder(in.readCapacity(BUILDER_BYTES)).append(in.readText()));
        add(StringBuffer.class, (out, text) -> {
            out.writeCount(text.capacity());
            out.writeText(text.toString());
        }, in -> new StringBuffer(in.readCapacity(BUILDER_BYTES)).append(in.readText()));
        add(Date.class, (out, date) -> out.writeLong(date.getTime()),
                in -> new Date(in.readLong()));
    }

    private static void addNumbersAndNames() {
        add(BigInteger.class, ValueForms::writeBig, ValueForms::readBig);
        add(BigDecimal.class, (out, number) -> {
            writeBig(out, number.unscaledValue());
            out.writeInt(number.scale());
        }, in -> new BigDecimal(readBig(in), in.readInt()));
        add(MathContext.class, (out, context) -> {
            out.writeCount(context.getPrecision());
            out.writeCount(context.getRoundingMode().ordinal());
        }, in -> new MathContext(in.readCount(), RoundingMode.values()[in.readCount()]));
        add(UUID.class, (out, id) -> {
            out.writeLong(id.getMostSignificantBits());
            out.writeLong(id.getLeastSignificantBits());
        }, in -> new UUID(in.readLong(), in.readLong()));
        add(Locale.class, (out, locale) -> out.writeText(locale.toLanguageTag()),
                in -> Locale.forLanguageTag(in.readText()));
        add(Currency.class, (out, currency) -> out.writeText(currency.getCurrencyCode()),
                in -> Currency.getInstance(in.readText()));
        add(Pattern.class, (out, pattern) -> {
            out.writeText(pattern.pattern());
            out.writeInt(givenFlags(pattern));
        }, in -> Pattern.compile(in.readText(), in.readInt()));
    }

    /** Pattern.flags adds those that are switched on halfway through the expression. */
    private static int givenFlags(Pattern pattern) {
        try {
            return (int) Access.getter(Pattern.class, "flags").invoke(pattern);
        } catch (Throwable thrown) {
            throw Access.unchecked(thrown);
        }
    }

    private static void addTimes() {
        add(Duration.class, (out, span) -> {
            out.writeLong(span.getSeconds());
            out.writeCount(span.getNano());
        }, in -> Duration.ofSeconds(in.readLong(), in.readCount()));
        add(Instant.class, (out, instant) -> {
            out.writeLong(instant.getEpochSecond());
            out.writeCount(instant.getNano());
        }, in -> Instant.ofEpochSecond(in.readLong(), in.readCount()));
        add(LocalDate.class, (out, date) -> out.writeLong(date.toEpochDay()),
                in -> LocalDate.ofEpochDay(in.readLong()));
        add(LocalTime.class, (out, time) -> out.writeLong(time.toNanoOfDay()),
                in -> LocalTime.ofNanoOfDay(in.readLong()));
        add(LocalDateTime.class, ValueForms::writeLocal, ValueForms::readLocal);
        add(OffsetTime.class, (out, time) -> {
            out.writeLong(time.toLocalTime().toNanoOfDay());
            writeOffset(out, time.getOffset());
        }, in -> OffsetTime.of(LocalTime.ofNanoOfDay(in.readLong()), readOffset(in)));
        add(OffsetDateTime.class, (out, time) -> {
            writeLocal(out, time.toLocalDateTime());
            writeOffset(out, time.getOffset());
        }, in -> OffsetDateTime.of(readLocal(in), readOffset(in)));
        add(ZonedDateTime.class, (out, time) -> {
            writeLocal(out, time.toLocalDateTime());
            writeOffset(out, time.getOffset());
            out.writeText(time.getZone().getId());
        }, in -> ZonedDateTime.ofInstant(readLocal(in), readOffset(in), ZoneId.of(in.readText())));
        add(ZoneOffset.class, ValueForms::writeOffset, ValueForms::readOffset);
        FORMS.put(Access.jdkClass("java.time.ZoneRegion"), new Simple<>(Form.Shape.VALUE,
                ZoneId.class, (out, zone) -> out.writeText(zone.getId()),
                in -> ZoneId.of(in.readText())));
        add(Period.class, (out, period) -> {
            out.writeInt(period.getYears());
            out.writeInt(period.getMonths());
            out.writeInt(period.getDays());
        }, in -> Period.of(in.readInt(), in.readInt(), in.readInt()));
        add(Year.class, (out, year) -> out.writeInt(year.getValue()), in -> Year.of(in.readInt()));
        add(YearMonth.class, (out, month) -> {
            out.writeInt(month.getYear());
            out.writeInt(month.getMonthValue());
        }, in -> YearMonth.of(in.readInt(), in.readInt()));
        add(MonthDay.class, (out, day) -> {
            out.writeInt(day.getMonthValue());
            out.writeInt(day.getDayOfMonth());
        }, in -> MonthDay.of(in.readInt(), in.readInt()));
    }

    private static void writeBig(Writer out, BigInteger number) {
        byte[] bytes = number.toByteArray();
        out.writeCount(bytes.length);
        out.writeBytes(bytes);
    }

    private static BigInteger readBig(Reader in) {
        return new BigInteger(in.readBytes(in.readLength()));
    }

    private static void writeLocal(Writer out, LocalDateTime time) {
        out.writeLong(time.toLocalDate().toEpochDay());
        out.writeLong(time.toLocalTime().toNanoOfDay());
    }

    private static LocalDateTime readLocal(Reader in) {
        return LocalDate.ofEpochDay(in.readLong()).atTime(LocalTime.ofNanoOfDay(in.readLong()));
    }

    private static void writeOffset(Writer out, ZoneOffset offset) {
        out.writeInt(offset.getTotalSeconds());
    }

    private static ZoneOffset readOffset(Reader in) {
        return ZoneOffset.ofTotalSeconds(in.readInt());
    }
}
