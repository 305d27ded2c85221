package cwarp.codec;

/** What the codec, the check and messages all ask about a class. */
public final class Types {
    private static final ClassValue<Boolean> HASHED_BY_IDENTITY = new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
            try {
                Class<?> owner = type.getMethod("hashCode").getDeclaringClass();
                return owner == Object.class || owner == Enum.class;
            } catch (NoSuchMethodException | LinkageError unknown) { // as for most interfaces
                return false;
            }
        }
    };

    private Types() {
    }

    /**
     * {@return whether it is the JDK's}
     *
     * @param type any
     */
    public static boolean isJdk(Class<?> type) {
        ClassLoader loader = type.getClassLoader();
        return loader == null || loader == ClassLoader.getPlatformClassLoader();
    }

    /**
     * {@return whether its objects' hashCode differs from one JVM to the next}
     *
     * @param type any
     */
    public static boolean hashesByIdentity(Class<?> type) {
        return HASHED_BY_IDENTITY.get(type);
    }

    /**
     * {@return its short name, which is never empty and is the same in every JVM}
     *
     * @param type any
     */
    public static String nameOf(Class<?> type) {
        return type.isHidden() ? "lambda"
                : type.isAnonymousClass() ? type.getName() : type.getSimpleName();
    }
}
